// The shared virtual store: cells of the linked layout that live in the cache folder and serve every project.
// A cell's name covers all that it reaches, and it appears by one rename, so one that exists is complete.
import { randomUUID } from "node:crypto"
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import type { TreeNode } from "../../model/tree.ts"
import { draftPrefix, type StoredPackage } from "../../packages/store/entry.ts"
import type { Workers } from "../../packages/workers/workers.ts"
import type { Config } from "../../project/config/config.ts"
import { entriesOf } from "../../system/files/absent.ts"
import type { Host } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { isShared } from "../actual/diff.ts"
import type { Layout } from "../layout/layout.ts"
import { importPackages } from "./import-packages.ts"
import { linkFolder } from "./links.ts"

export const sharedCellsFolder = ({ cacheFolder }: Config): string => join(cacheFolder, "cells-v1")

const insideShared = ({ shared = "" }: Layout, location: Location): string => location.slice(shared.length + 1)
const cellOf = (layout: Layout, location: Location): string => insideShared(layout, location).split("/")[0] ?? ""

/** The packages and links of the shared cells that do not exist yet. */
export function missingFromSharedCells(config: Config, layout: Layout): TreeNode[] {
  if (layout.shared === undefined) return []
  const present = new Set(entriesOf(sharedCellsFolder(config)).map(({ name }) => name))
  return [...layout.tree.values()].filter(
    ({ location, bundled }) =>
      !bundled && layout.wanted.has(location) && isShared(layout, location) && !present.has(cellOf(layout, location))
  )
}

export const fillSharedCells = (
  root: string,
  config: Config,
  layout: Layout,
  nodes: readonly TreeNode[],
  stored: ReadonlyMap<Location, StoredPackage>
): Effect.Effect<void, SystemError, Workers | Host | Reporter> => {
  const folder = sharedCellsFolder(config)
  const draft = join(folder, draftPrefix + randomUUID())
  const drafted = (location: Location): string => join(draft, insideShared(layout, location))
  const imports = nodes.flatMap(({ location }) => {
    const from = stored.get(location)
    if (!from) return []
    const { entry, fileCount, linkable } = from
    return [{ entry, fileCount, destination: drafted(location), isPrivate: !linkable, without: [] }]
  })
  const publish = (): void => {
    for (const { location, target } of nodes) {
      if (target === undefined) continue
      mkdirSync(dirname(drafted(location)), { recursive: true })
      linkFolder(drafted(location), join(root, target), join(root, location))
    }
    for (const { name } of entriesOf(draft)) {
      try {
        renameSync(join(draft, name), join(folder, name))
      } catch (cause) {
        if (!existsSync(join(folder, name))) throw cause
      }
    }
  }
  return importPackages(config.settings, imports).pipe(
    Effect.andThen(attempt(publish)),
    Effect.ensuring(Effect.ignore(attempt(() => rmSync(draft, { recursive: true, force: true }))))
  )
}
