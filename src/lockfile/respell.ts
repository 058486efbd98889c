// A workspace whose folder is a symbolic link has two paths. npm locks the listed one, and our trees have the real one.

import { filePathOf, isWithin, type Location } from "../model/location.ts"
import type { Tree } from "../model/tree.ts"
import type { LockEntries, LockEntry } from "./lockfile.ts"

/** From one path of a folder to its other. */
export type Spellings = ReadonlyMap<Location, Location>

/** Takes along all that lies below a folder. The nearest folder decides. */
export function respelled(spellings: Spellings, location: Location): Location {
  let nearest: Location | undefined
  for (const folder of spellings.keys()) {
    if (isWithin(location, folder) && folder.length > (nearest?.length ?? 0)) nearest = folder
  }
  return nearest === undefined ? location : spellings.get(nearest) + location.slice(nearest.length)
}

function respelledAddress(spellings: Spellings, address: string): string {
  const path = filePathOf(address)
  return path === undefined ? address : `file:${respelled(spellings, path)}`
}

function respelledEntry(spellings: Spellings, entry: LockEntry): LockEntry {
  const { link, resolved } = entry
  return resolved ? { ...entry, resolved: (link ? respelled : respelledAddress)(spellings, resolved) } : entry
}

/** npm finds a nested package by both paths, and locks it once more as extraneous. The entry that moves wins. */
export function respelledEntries(spellings: Spellings, entries: LockEntries): LockEntries {
  if (spellings.size === 0) return entries
  const result = new Map<Location, LockEntry>()
  for (const [location, entry] of Object.entries(entries)) {
    const to = respelled(spellings, location)
    if (to !== location || !result.has(to)) result.set(to, respelledEntry(spellings, entry))
  }
  return Object.fromEntries(result)
}

export function respelledTree(spellings: Spellings, tree: Tree): Tree {
  if (spellings.size === 0) return tree
  const moved = (location: Location | undefined): Location | undefined => location && respelled(spellings, location)
  const nodes = [...tree.values()].map((node) => ({
    ...node,
    location: respelled(spellings, node.location),
    target: moved(node.target),
    resolved: node.resolved && respelledAddress(spellings, node.resolved),
    edges: node.edges.map((edge) => ({ ...edge, to: moved(edge.to) }))
  }))
  return new Map(nodes.map((node) => [node.location, node]))
}
