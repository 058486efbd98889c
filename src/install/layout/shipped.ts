// A package may depend on a `file:` folder inside its own tarball. That folder goes wherever the package goes.

import { isInModules, type Location, parentOf } from "../../model/location.ts"
import { isSameSource, sourceOf } from "../../model/source.ts"
import type { Tree, TreeNode } from "../../model/tree.ts"

/** The package that a `file:` folder lies in. */
export function shipperOf(tree: Tree, { kind, location }: TreeNode): TreeNode | undefined {
  for (let at = location; kind === "folder" && isInModules(at); at = parentOf(at)) {
    const above = tree.get(at)
    if (above?.kind === "package" && !above.bundled) return above
  }
  return undefined
}

/** Moves the shipped folders of `locked`, and the links to them, after their packages in a new layout. */
export function withShippedFoldersMoved(locked: Tree, laidOut: Tree): Tree {
  const moves = new Map<Location, Location>()
  for (const folder of locked.values()) {
    const from = shipperOf(locked, folder)
    const to =
      from &&
      [...laidOut.values()].find((node) => node.kind === "package" && isSameSource(sourceOf(node), sourceOf(from)))
    if (from && to) moves.set(folder.location, to.location + folder.location.slice(from.location.length))
  }
  if (moves.size === 0) return laidOut
  const moved = (location: Location): Location => moves.get(location) ?? location
  return new Map(
    [...laidOut.values()].map((node) => {
      const location = moved(node.location)
      return [location, { ...node, location, target: node.target && moved(node.target) }]
    })
  )
}
