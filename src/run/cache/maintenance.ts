import { rmSync } from "node:fs"
import { basename } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import { remember } from "../../model/records.ts"
import type { Config } from "../../project/config/config.ts"
import { type Keeps, type SweepReport, sweep, temporaryLifetime } from "../../system/files/sweep.ts"
import { isWhole, readEntry, taskCacheLayout } from "./local-cache.ts"

interface SweepOptions {
  /** Counts what would go, and removes nothing. */
  readonly dryRun?: boolean | undefined
}

interface Rules extends SweepOptions {
  /** Entries last used before this time go. */
  readonly usedSince: number
  /** Files that no entry names go if they are older than this: a running task stores its files before its entry. */
  readonly strayBefore: number
  readonly checksContents: boolean
}

const day = 24 * 3_600_000

/** The entries go first, since those that stay say which files are needed. */
const sweepTasks = (config: Pick<Config, "cacheFolder">, rules: Rules): Effect.Effect<SweepReport, SystemError> =>
  Effect.gen(function* () {
    const { entries, files, projects } = taskCacheLayout(config)
    const { dryRun = false } = rules
    const verdicts = new Map<string, boolean>()
    const isSound = (digest: string): boolean =>
      !rules.checksContents || remember(verdicts, digest, () => isWhole(files, digest))
    const needed = new Set<string>()
    const results = { kept: 0, removed: 0 }
    const keepsEntry: Keeps = (path, usedAt) => {
      const entry = usedAt >= rules.usedSince ? readEntry(entries, basename(path)) : undefined
      const digests = entry?.outputs.flatMap((output) => (output.kind === "file" ? [output.digest] : []))
      const isKept = digests?.every(isSound) ?? false
      if (isKept) for (const digest of digests ?? []) needed.add(digest)
      results[isKept ? "kept" : "removed"]++
      return isKept
    }
    const keepsFile: Keeps = (path, storedAt) =>
      needed.has(basename(path)) || (storedAt >= rules.strayBefore && verdicts.get(basename(path)) !== false)
    const reports = [
      yield* sweep(entries, keepsEntry, dryRun),
      yield* sweep(files, keepsFile, dryRun),
      yield* sweep(projects, (_, writtenAt) => writtenAt >= rules.usedSince, dryRun)
    ]
    const total = (bytes: "keptBytes" | "freedBytes"): number => reports.reduce((sum, one) => sum + one[bytes], 0)
    return { ...results, keptBytes: total("keptBytes"), freedBytes: total("freedBytes") }
  })

type Maintenance<Options = SweepOptions> = (
  config: Pick<Config, "cacheFolder">,
  options?: Options
) => Effect.Effect<SweepReport, SystemError>

/** Reads every entry and file back, and removes the damaged ones. */
export const verifyTaskCache: Maintenance = (config, options) =>
  Effect.suspend(() =>
    sweepTasks(config, { ...options, usedSince: 0, strayBefore: Date.now() - temporaryLifetime, checksContents: true })
  )

/** Removes the results that no run has used for some days, 30 by default. */
export const pruneTaskCache: Maintenance<SweepOptions & { readonly days?: number }> = (config, options) =>
  Effect.suspend(() => {
    const usedSince = Date.now() - (options?.days ?? 30) * day
    return sweepTasks(config, {
      ...options,
      usedSince,
      strayBefore: Date.now() - temporaryLifetime,
      checksContents: false
    })
  })

export const cleanTaskCache: Maintenance = (config, options) =>
  Effect.tap(
    sweepTasks(config, { ...options, usedSince: Infinity, strayBefore: Infinity, checksContents: false }),
    () =>
      options?.dryRun
        ? Effect.void
        : attempt(() => rmSync(taskCacheLayout(config).top, { recursive: true, force: true }))
  )
