import { lstatSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import { entriesOf, unlessAbsent } from "./absent.ts"
import { remove, rename } from "./remove.ts"
import { isTemporaryName, temporaryFolderIn } from "./temporary.ts"

export interface SweepReport {
  /** Entries: in the task cache, one for each cached result. */
  readonly kept: number
  readonly removed: number
  readonly keptBytes: number
  readonly freedBytes: number
}

export type Keeps = (path: string, changedAt: number) => boolean

/** A temporary file this old is no running process's. */
export const temporaryLifetime = 3_600_000

function bytesIn(path: string): number {
  const stats = lstatSync(path, { throwIfNoEntry: false })
  if (!stats?.isDirectory()) return stats?.size ?? 0
  return entriesOf(path).reduce((sum, { name }) => sum + bytesIn(join(path, name)), 0)
}

/** Removes the entries of a folder that fail a test, and the temporary files that dead processes left there. */
export const sweep = (folder: string, keeps: Keeps, dryRun: boolean): Effect.Effect<SweepReport, SystemError> =>
  Effect.gen(function* () {
    const report = { kept: 0, removed: 0, keptBytes: 0, freedBytes: 0 }
    const judge = (name: string): void => {
      const path = join(folder, name)
      const changedAt = lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
      const isTemporary = isTemporaryName(name)
      if (isTemporary && Date.now() - changedAt < temporaryLifetime) return
      const isKept = !isTemporary && keeps(path, changedAt)
      report[isKept ? "kept" : "removed"]++
      report[isKept ? "keptBytes" : "freedBytes"] += bytesIn(path)
      if (isKept || dryRun) return
      // An entry that exists is taken to be complete, so it goes by one rename too.
      const doomed = temporaryFolderIn(folder)
      unlessAbsent(() => rename(path, doomed))
      remove(doomed)
    }
    for (const [at, { name }] of (yield* attempt(() => entriesOf(folder))).entries()) {
      yield* attempt(() => judge(name))
      // Lets a signal through.
      if (at % 64 === 0) yield* Effect.sleep(0)
    }
    return report
  })
