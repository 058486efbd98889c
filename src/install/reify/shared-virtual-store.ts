// The shared virtual store: entries of the linked layout that live in the cache folder and serve every project.
// An entry's name covers all that it reaches, and it appears by one rename, so one that exists is complete.

import { existsSync, lstatSync, mkdirSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import { cacheFolders } from "../../model/cache-folders.ts"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import type { TreeNode } from "../../model/tree.ts"
import { isCopyOf } from "../../packages/store/copies.ts"
import type { StoredPackage } from "../../packages/store/entry.ts"
import { entriesFor } from "../../packages/store/integrity.ts"
import { storeFolder } from "../../packages/store/store.ts"
import type { Workers } from "../../packages/workers/workers.ts"
import type { Config } from "../../project/config/config.ts"
import { entriesOf, unlessAbsent } from "../../system/files/absent.ts"
import { remove, rename, renameToNewFolder } from "../../system/files/remove.ts"
import { temporaryFolderIn } from "../../system/files/temporary.ts"
import { Host } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { isShared } from "../actual/diff.ts"
import type { Layout } from "../layout/layout.ts"
import { importPackages } from "./import-packages.ts"
import { linkFolder } from "./links.ts"

export const sharedVirtualStoreFolder = ({ cacheFolder }: Config): string =>
  join(cacheFolder, cacheFolders.sharedVirtualStore)

const insideShared = ({ shared = "" }: Layout, location: Location): string => location.slice(shared.length + 1)
const entryNameOf = (layout: Layout, location: Location): string => insideShared(layout, location).split("/")[0] ?? ""

/** Whether a package or a link of the shared virtual store is as it was made. */
function isIntact(config: Config, layout: Layout, { location, target, integrity = "" }: TreeNode): boolean {
  const path = join(sharedVirtualStoreFolder(config), insideShared(layout, location))
  if (target !== undefined) return unlessAbsent(() => lstatSync(path))?.isSymbolicLink() ?? false
  return entriesFor(storeFolder(config), integrity).some(([entry]) => isCopyOf(entry, path))
}

/** The packages and links of the entries that do not exist yet, and if `clean`, of those that have been edited. */
export function missingFromSharedVirtualStore(config: Config, layout: Layout, clean: boolean): TreeNode[] {
  if (layout.shared === undefined) return []
  const present = new Set(entriesOf(sharedVirtualStoreFolder(config)).map(({ name }) => name))
  const needed = [...layout.tree.values()].filter(
    ({ location, bundled }) => !bundled && layout.wanted.has(location) && isShared(layout, location)
  )
  for (const node of clean ? needed : []) {
    const name = entryNameOf(layout, node.location)
    if (present.has(name) && !isIntact(config, layout, node)) present.delete(name)
  }
  return needed.filter(({ location }) => !present.has(entryNameOf(layout, location)))
}

export const fillSharedVirtualStore = (
  root: string,
  config: Config,
  layout: Layout,
  nodes: readonly TreeNode[],
  stored: ReadonlyMap<Location, StoredPackage>
): Effect.Effect<void, SystemError, Workers | Host | Reporter> => {
  const folder = sharedVirtualStoreFolder(config)
  const temporary = temporaryFolderIn(folder)
  const temporaryPathOf = (location: Location): string => join(temporary, insideShared(layout, location))
  const imports = nodes.flatMap(({ location }) => {
    const from = stored.get(location)
    if (!from) return []
    const { entry, fileCount, linkable } = from
    return [{ entry, fileCount, destination: temporaryPathOf(location), isPrivate: !linkable, without: [] }]
  })
  const publish = (os: string): void => {
    for (const { location, target } of nodes) {
      if (target === undefined) continue
      mkdirSync(dirname(temporaryPathOf(location)), { recursive: true })
      linkFolder(os, temporaryPathOf(location), join(root, target), join(root, location))
    }
    const tryToPlace = (name: string): boolean => {
      try {
        renameToNewFolder(join(temporary, name), join(folder, name))
        return true
      } catch (cause) {
        if (!existsSync(join(folder, name))) throw cause
        return false
      }
    }
    for (const { name } of entriesOf(temporary)) {
      if (tryToPlace(name)) continue
      // What is there is either a rival's work of just now, or the edited entry that this one replaces.
      const parts = nodes.filter(({ location }) => entryNameOf(layout, location) === name)
      if (parts.every((node) => isIntact(config, layout, node))) continue
      unlessAbsent(() => rename(join(folder, name), temporaryFolderIn(temporary)))
      tryToPlace(name)
    }
  }
  return importPackages(config.settings, imports).pipe(
    Effect.zipRight(Host),
    Effect.flatMap(({ os }) => attempt(() => publish(os))),
    Effect.ensuring(Effect.ignore(attempt(() => remove(temporary))))
  )
}
