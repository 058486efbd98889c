// Upkeep of our own folder inside the cache folder. npm's files beside it are never read or changed.

import { lstatSync, readFileSync } from "node:fs"
import { basename, join } from "node:path"
import * as Effect from "effect/Effect"
import { leasesOn } from "../../install/actual/leases.ts"
import { sharedVirtualStoreFolder } from "../../install/reify/shared-virtual-store.ts"
import { readState } from "../../lockfile/state.ts"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, type SystemError } from "../../model/errors.ts"
import { appendTo, isEmpty } from "../../model/records.ts"
import { packumentFolder } from "../../packages/registry/registry.ts"
import { openTrimmedPackument } from "../../packages/registry/trimmed-packument.ts"
import { checkEntry } from "../../packages/store/check.ts"
import { isCopyOf } from "../../packages/store/copies.ts"
import { filesOf, readIndex } from "../../packages/store/entry.ts"
import { folderNameOf } from "../../packages/store/integrity.ts"
import { addressFolder, storeFolder } from "../../packages/store/store.ts"
import type { Config } from "../../project/config/config.ts"
import { cleanTaskCache, pruneTaskCache, verifyTaskCache } from "../../run/cache/maintenance.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { readCacheFile } from "../../system/files/cache-file.ts"
import { type Keeps, type SweepReport, sweep } from "../../system/files/sweep.ts"
import { toolsFolder } from "../run/kept-tools.ts"
import { identityOf, packageOfEntry } from "./virtual-store-entries.ts"

export const cacheParts = ["store", "cells", "packuments", "addresses", "tasks", "tools"] as const
type CachePart = (typeof cacheParts)[number]
export type CacheReport = Readonly<Partial<Record<CachePart, SweepReport>>>

const month = 30 * 24 * 3_600_000

interface Upkeep extends Readonly<Record<"store" | "cells" | "packuments" | "tools", Keeps>> {
  readonly tasks: typeof verifyTaskCache
}

/** The store goes first, since its verdicts decide on the virtual store entries and the addresses. */
const maintain = (
  config: Config,
  upkeep: Upkeep,
  parts: readonly CachePart[] = cacheParts
): Effect.Effect<CacheReport, SystemError> =>
  Effect.gen(function* () {
    const dryRun = config.settings["dry-run"]
    const stored = new Set<string>()
    const keepsEntry: Keeps = (path, changedAt) => {
      const isKept = upkeep.store(path, changedAt)
      if (isKept) stored.add(basename(path))
      return isKept
    }
    const keepsAddress: Keeps = (path) => stored.has(folderNameOf(readCacheFile(path) ?? ""))
    const sweeps = {
      store: sweep(storeFolder(config), keepsEntry, dryRun),
      cells: sweep(sharedVirtualStoreFolder(config), upkeep.cells, dryRun),
      packuments: sweep(packumentFolder(config), upkeep.packuments, dryRun),
      addresses: sweep(addressFolder(config), keepsAddress, dryRun),
      tasks: upkeep.tasks(config, { dryRun }),
      tools: sweep(toolsFolder(config), upkeep.tools, dryRun)
    }
    const report: Partial<Record<CachePart, SweepReport>> = {}
    for (const part of cacheParts) if (parts.includes(part)) report[part] = yield* sweeps[part]
    return report
  })

/** Reads everything back and removes what is damaged. A virtual store entry stays only if the store vouches for it. */
export const verifyCache = (config: Config): Effect.Effect<CacheReport, SystemError> =>
  Effect.suspend(() => {
    const sound = new Map<string, string[]>()
    let isStoreDamaged = false
    return maintain(config, {
      store: (path) => {
        const found = checkEntry(path, undefined, true)
        if (!found || bestEffort(() => folderNameOf(found.hash)) !== basename(path)) {
          isStoreDamaged = true
          return false
        }
        appendTo(sound, identityOf(found), path)
        return true
      },
      cells: (path) => {
        const found = packageOfEntry(path)
        return found !== undefined && (sound.get(found.identity) ?? []).some((entry) => isCopyOf(entry, found.folder))
      },
      packuments: (path) => {
        const packument = openTrimmedPackument(bestEffort(() => readFileSync(path)))
        return packument?.versions.every((version) => !isEmpty(packument.release(version) ?? {})) ?? false
      },
      tasks: verifyTaskCache,
      // Their files are not on record, and a damaged store entry may be the very same file.
      tools: () => !isStoreDamaged
    })
  })

/**
 * Removes the packages that no node_modules has hard links to, and metadata, task results and tools unused for a month.
 * The project at `root` keeps its packages even where they are copies.
 * The shared virtual store stays: any project may link into it. So do all packages while an install runs, since it
 * may have found one and not linked it yet.
 */
export const pruneCache = (config: Config, root: string): Effect.Effect<CacheReport, SystemError> =>
  Effect.gen(function* () {
    const cells = sharedVirtualStoreFolder(config)
    const inUse = yield* attempt(() => {
      const shared = entriesOf(cells).flatMap(({ name }) => packageOfEntry(join(cells, name))?.identity ?? [])
      return new Set([...shared, ...Array.from(readState(root).packages.values(), identityOf)])
    })
    const isUsed = (entry: string): boolean => {
      const index = readIndex(entry)
      return (
        inUse.has(identityOf(index)) || index.files.some(([path]) => lstatSync(join(filesOf(entry), path)).nlink > 1)
      )
    }
    return yield* maintain(config, {
      store: (entry) => bestEffort(() => isUsed(entry)) || leasesOn(config).some(({ isAlive }) => isAlive),
      cells: (path) => packageOfEntry(path) !== undefined,
      packuments: (_, checkedAt) => Date.now() - checkedAt < month,
      tasks: pruneTaskCache,
      tools: (_, usedAt) => Date.now() - usedAt < month
    })
  })

const nothing: Keeps = () => false

/** Empties some parts, or all. Only projects that link into the shared virtual store notice, until their next install. */
export const cleanCache = (config: Config, parts?: readonly CachePart[]): Effect.Effect<CacheReport, SystemError> =>
  maintain(
    config,
    { store: nothing, cells: nothing, packuments: nothing, tasks: cleanTaskCache, tools: nothing },
    parts
  )
