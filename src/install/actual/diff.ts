import { posix } from "node:path"
import type { InstalledPackage } from "../../lockfile/state.ts"
import { isWithin, type Location, splitInstalled } from "../../model/location.ts"
import { trashPrefix } from "../../model/places.ts"
import { isSameSource, sourceOf } from "../../model/source.ts"
import type { TreeNode } from "../../model/tree.ts"
import type { Layout } from "../layout/layout.ts"
import type { DiskEntry, DiskTree } from "./disk.ts"

/** The way from what is on disk to a layout. */
export interface Diff {
  /** What must go, parents first. None is inside another. */
  readonly removed: readonly Location[]
  /** The packages to unpack and the links to make. */
  readonly added: readonly TreeNode[]
  /** The entries that stay. */
  readonly kept: DiskTree
}

interface DiffRules {
  /** Start from empty node_modules folders, as `ci` does. */
  readonly clean: boolean
  /** Whether a package of the right version must be unpacked again all the same. */
  readonly isUnfit: (node: TreeNode, installed: InstalledPackage) => boolean
}

export const isShared = ({ shared }: Layout, location: Location): boolean =>
  shared !== undefined && isWithin(location, shared)

export function diffLayout(layout: Layout, disk: DiskTree, { clean, isUnfit }: DiffRules): Diff {
  const { tree, wanted, spared } = layout
  const storeEntries = new Set([...wanted, ...spared].map((location) => splitInstalled(location)?.parent))
  const kept = new Map<Location, DiskEntry>()
  const gone = new Set<Location>()
  const removed: Location[] = []
  const inTarball = new Set<Location>()

  const stays = (location: Location, entry: DiskEntry): boolean => {
    if (clean || entry.kind === "obstacle") return false
    if (entry.kind === "other") return !posix.basename(location).startsWith(trashPrefix)
    if (entry.kind === "bin") return true
    if (entry.kind === "cell") return storeEntries.has(location)
    const node = tree.get(location)
    if (!node || !wanted.has(location)) {
      return spared.has(location) && (entry.kind === "link") === (node?.kind === "link")
    }
    if (entry.kind === "link") return entry.target === node.target
    const { installed } = entry
    return (
      node.kind === "package" &&
      installed !== undefined &&
      isSameSource(installed, sourceOf(node)) &&
      !isUnfit(node, installed)
    )
  }

  const lacksBundled = new Set<Location>()
  for (const { location, bundled } of tree.values()) {
    if (!bundled || !wanted.has(location) || disk.has(location)) continue
    for (let place = splitInstalled(location); place; place = splitInstalled(place.parent)) {
      if (tree.get(place.parent)?.bundled) continue
      lacksBundled.add(place.parent)
      break
    }
  }

  for (const [location, entry] of disk) {
    const owner = location.replace(/\/?node_modules(?:\/(?:[@.][^/]+\/)?[^/]+)?$/, "")
    const holder = kept.get(owner)
    const isShipped = inTarball.has(owner) || (holder?.kind === "package" && holder.installed?.shipsModules === true)
    const node = tree.get(location)
    const isOurs = (node !== undefined && !node.bundled) || entry.kind !== "package" || entry.installed !== undefined
    if (gone.has(owner)) gone.add(location)
    else if (holder && (node?.bundled || (isShipped && !isOurs))) {
      inTarball.add(location)
      kept.set(location, entry)
    } else if (stays(location, entry) && !lacksBundled.has(location)) kept.set(location, entry)
    else {
      gone.add(location)
      removed.push(location)
    }
  }
  const isMissing = ({ kind, location, bundled }: TreeNode): boolean =>
    (kind === "package" || kind === "link") &&
    !bundled &&
    wanted.has(location) &&
    !kept.has(location) &&
    !isShared(layout, location)
  return { removed, added: [...tree.values()].filter(isMissing), kept }
}
