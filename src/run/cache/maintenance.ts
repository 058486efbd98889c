import { lstatSync, rmSync } from "node:fs"
import { join } from "node:path"
import type * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import { remember } from "../../model/records.ts"
import type { Config } from "../../project/config/config.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { isWhole, readEntry, taskCacheLayout } from "./local-cache.ts"

export interface TaskCacheReport {
  /** Entries, one for each cached result. */
  readonly kept: number
  readonly removed: number
  readonly keptBytes: number
  readonly freedBytes: number
}

interface SweepOptions {
  /** Counts what would go, and removes nothing. */
  readonly dryRun?: boolean | undefined
}

interface Sweep extends SweepOptions {
  /** Entries last used before this time go. */
  readonly usedSince: number
  /** Files that no entry names go if they are older than this: a running task stores its files before its entry. */
  readonly strayBefore: number
  readonly checksContents: boolean
}

const hour = 3_600_000

function sweep(config: Pick<Config, "cacheFolder">, rules: Sweep): TaskCacheReport {
  const { entries, files, projects } = taskCacheLayout(config)
  const report = { kept: 0, removed: 0, keptBytes: 0, freedBytes: 0 }
  const filter = (folder: string, keeps: (name: string, changedAt: number) => boolean): void => {
    for (const { name } of entriesOf(folder)) {
      const stats = lstatSync(join(folder, name), { throwIfNoEntry: false })
      const isKept = keeps(name, stats?.mtimeMs ?? 0)
      report[isKept ? "keptBytes" : "freedBytes"] += stats?.size ?? 0
      if (!isKept && !rules.dryRun) rmSync(join(folder, name), { recursive: true, force: true })
    }
  }
  const verdicts = new Map<string, boolean>()
  const isSound = (digest: string): boolean =>
    !rules.checksContents || remember(verdicts, digest, () => isWhole(files, digest))
  const needed = new Set<string>()
  filter(entries, (name, usedAt) => {
    if (name.endsWith(".tmp")) return usedAt >= rules.strayBefore
    const entry = usedAt >= rules.usedSince ? readEntry(entries, name) : undefined
    const digests = entry?.outputs.flatMap((output) => (output.kind === "file" ? [output.digest] : []))
    const isKept = digests?.every(isSound) ?? false
    if (isKept) for (const digest of digests ?? []) needed.add(digest)
    report[isKept ? "kept" : "removed"]++
    return isKept
  })
  filter(files, (name, storedAt) => needed.has(name) || (storedAt >= rules.strayBefore && verdicts.get(name) !== false))
  filter(projects, (_, writtenAt) => writtenAt >= rules.usedSince)
  return report
}

type Maintenance<Options = SweepOptions> = (
  config: Pick<Config, "cacheFolder">,
  options?: Options
) => Effect.Effect<TaskCacheReport, SystemError>

/** Reads every entry and file back, and removes the damaged ones. */
export const verifyTaskCache: Maintenance = (config, options) =>
  attempt(() => sweep(config, { ...options, usedSince: 0, strayBefore: Date.now() - hour, checksContents: true }))

/** Removes the results that no run has used for some days, 30 by default. */
export const pruneTaskCache: Maintenance<SweepOptions & { readonly days?: number }> = (config, options) =>
  attempt(() => {
    const usedSince = Date.now() - (options?.days ?? 30) * 24 * hour
    return sweep(config, { ...options, usedSince, strayBefore: Date.now() - hour, checksContents: false })
  })

export const cleanTaskCache: Maintenance = (config, options) =>
  attempt(() => {
    const report = sweep(config, { ...options, usedSince: Infinity, strayBefore: Infinity, checksContents: false })
    if (!options?.dryRun) rmSync(taskCacheLayout(config).top, { recursive: true, force: true })
    return report
  })
