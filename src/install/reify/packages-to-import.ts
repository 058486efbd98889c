import type { InstalledPackage } from "../../lockfile/state.ts"
import { type Location, pathAt, splitInstalled } from "../../model/location.ts"
import { appendTo } from "../../model/records.ts"
import { sourceOf } from "../../model/source.ts"
import type { TreeNode } from "../../model/tree.ts"
import type { StoredPackage } from "../../packages/store/entry.ts"
import type { PackageImport } from "../../packages/store/import.ts"

export interface ImportRules {
  readonly root: string
  /** The files of each package that is added. */
  readonly stored: ReadonlyMap<Location, StoredPackage>
  /** Whether a package's files will be changed after unpacking, and so must be its own. */
  readonly isChanged: (node: TreeNode) => boolean
  readonly isUnprepared: (node: TreeNode) => boolean
}

/** A package that is new in node_modules: how its files get there, and what goes on record about it. */
interface PackageToImport {
  readonly location: Location
  readonly files: PackageImport
  readonly record: InstalledPackage
}

/** For each tarball with a node_modules of its own, the folders in it that other packages will take. */
function takenFolders(added: readonly TreeNode[], stored: ImportRules["stored"]): Map<Location, string[]> {
  const taken = new Map<Location, string[]>()
  for (const { location } of added) {
    for (let place = splitInstalled(location); place; place = splitInstalled(place.parent)) {
      if (stored.get(place.parent)?.shipsModules) appendTo(taken, place.parent, location.slice(place.parent.length + 1))
    }
  }
  return taken
}

export function packagesToImport(added: readonly TreeNode[], rules: ImportRules, canShare: boolean): PackageToImport[] {
  const taken = takenFolders(added, rules.stored)
  return added.flatMap((node) => {
    const { location } = node
    const from = rules.stored.get(location)
    if (!from) return []
    const { entry, fileCount, builds, linkable, shipsModules } = from
    const isPrivate = builds || !linkable || rules.isChanged(node)
    const destination = pathAt(rules.root, location)
    // What does not hold is left out of the record's JSON.
    const record = {
      ...sourceOf(node),
      isShared: (canShare && !isPrivate) || undefined,
      storeHash: sourceOf(node).integrity === undefined ? from.hash : undefined,
      isUnbuilt: builds || undefined,
      isUnprepared: rules.isUnprepared(node) || undefined,
      shipsModules: shipsModules || undefined
    }
    return { location, record, files: { entry, fileCount, destination, isPrivate, without: taken.get(location) ?? [] } }
  })
}
