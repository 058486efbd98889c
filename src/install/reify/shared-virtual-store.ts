// The shared virtual store: entries of the linked layout that live in the cache folder and serve every project.
// An entry's name covers all that it reaches, and it appears by one rename, so one that exists is complete.

import { existsSync, lstatSync, mkdirSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { cacheFolders } from "../../model/cache-folders.ts"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import type { TreeNode } from "../../model/tree.ts"
import { isIntactCopy, type PackageCopy } from "../../packages/store/copies.ts"
import type { StoredPackage } from "../../packages/store/entry.ts"
import { storeFolder } from "../../packages/store/store.ts"
import { Workers } from "../../packages/workers/workers.ts"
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

const copyOf = (config: Config, layout: Layout, { location, integrity = "" }: TreeNode): PackageCopy => ({
  integrity,
  folder: join(sharedVirtualStoreFolder(config), insideShared(layout, location))
})

/** Whether a package or a link of the shared virtual store is as it was made. */
function isIntact(config: Config, layout: Layout, node: TreeNode): boolean {
  const copy = copyOf(config, layout, node)
  if (node.target === undefined) return isIntactCopy(copy, storeFolder(config))
  return unlessAbsent(() => lstatSync(copy.folder))?.isSymbolicLink() ?? false
}

const sharedNodes = (layout: Layout): TreeNode[] =>
  [...layout.tree.values()].filter(
    ({ location, bundled }) => !bundled && layout.wanted.has(location) && isShared(layout, location)
  )

/** The names of the entries that exist, and if `clean`, that have not been edited. */
export const usableSharedEntries = (
  config: Config,
  layout: Layout,
  clean: boolean
): Effect.Effect<ReadonlySet<string>, SystemError> =>
  Effect.gen(function* () {
    if (layout.shared === undefined) return new Set()
    const usable = yield* attempt(() => new Set(entriesOf(sharedVirtualStoreFolder(config)).map(({ name }) => name)))
    const present = clean ? sharedNodes(layout).filter(({ location }) => usable.has(entryNameOf(layout, location))) : []
    const packages = present.filter(({ target }) => target === undefined)
    const copies = packages.map((node) => copyOf(config, layout, node))
    const store = storeFolder(config)
    // Layers that are wired by hand need not pass the pool on.
    const areIntact = yield* Option.match(yield* Effect.serviceOption(Workers), {
      onSome: (workers) => workers.share("compare", copies, store),
      onNone: () => attempt(() => copies.map((copy) => isIntactCopy(copy, store)))
    })
    const brokenLinks = yield* attempt(() =>
      present.filter((node) => node.target !== undefined && !isIntact(config, layout, node))
    )
    for (const { location } of [...packages.filter((_, at) => !areIntact[at]), ...brokenLinks]) {
      usable.delete(entryNameOf(layout, location))
    }
    return usable
  })

/** The packages and links of the entries that are not among the `usable` ones. */
export const missingFromSharedVirtualStore = (layout: Layout, usable: ReadonlySet<string>): TreeNode[] =>
  layout.shared === undefined
    ? []
    : sharedNodes(layout).filter(({ location }) => !usable.has(entryNameOf(layout, location)))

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
