import { join } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { Attribution } from "./attribution.ts"
import type { CacheSession, KeyedTask } from "./cache-session.ts"
import { abridge } from "./key-parts.ts"
import { conditionalKey } from "./lookup.ts"
import type { CacheEntry } from "./task-cache.ts"

export interface Result extends KeyedTask {
  readonly attribution: Attribution
  readonly log: CacheEntry["log"]
  /** Of its installed packages, when its key was made. */
  readonly installedStamp: string
}

function save({ store, ledger }: CacheSession, result: Result): Effect.Effect<void, SystemError> {
  const { area, parts, log, attribution } = result
  const { outputs, kept, cleared } = attribution
  const key = kept.length > 0 ? conditionalKey(result.key) : result.key
  const files = outputs.flatMap((one) =>
    one.kind === "file" ? { digest: one.digest, path: join(area.workspace.path, one.path) } : []
  )
  const entry = { key, parts: abridge(parts), outputs, cleared, log, ...(kept.length > 0 && { kept }) }
  return Effect.zipRight(
    store.put(entry, files),
    attempt(() => ledger.write(area, { ...ledger.recordOf(area), lastEntry: key }))
  )
}

interface Complaints {
  readonly notKept: (result: Result, reason: string) => void
  readonly failed: (result: Result, error: SystemError) => void
}

export interface Storing {
  readonly add: (result: Result) => Effect.Effect<void>
  readonly flush: Effect.Effect<void>
}

/** How many times as long as a look at the installed packages took the run goes on before the next. */
const patience = 10

/**
 * Stores a result once a later look has shown that its installed packages held still. That is a stat for each of their
 * files, so results that come in quick succession wait and share one.
 */
export function openStoring(session: CacheSession, complaints: Complaints): Storing {
  const waiting: Result[] = []
  let nextLook = 0
  const flush = Effect.gen(function* () {
    const results = waiting.splice(0)
    if (results.length === 0) return
    const [startedAt, look] = [Date.now(), session.lookAgain()]
    const hasHeld = (result: Result): Effect.Effect<boolean> =>
      Effect.orElseSucceed(
        attempt(() => look.stampFor(result.task.workspace) === result.installedStamp),
        () => false
      )
    const held = yield* Effect.forEach(results, hasHeld)
    nextLook = Date.now() + patience * (Date.now() - startedAt)
    for (const [at, result] of results.entries()) {
      if (!held[at]) complaints.notKept(result, "its installed packages changed while it ran")
      else yield* Effect.catchAll(save(session, result), (error) => Effect.sync(() => complaints.failed(result, error)))
    }
  })
  return {
    flush,
    add: (result) =>
      Effect.suspend(() => {
        waiting.push(result)
        return Date.now() >= nextLook ? flush : Effect.void
      })
  }
}
