import * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { Attribution } from "./attribution.ts"
import type { KeyedTask } from "./cache-session.ts"
import { abridge } from "./key-parts.ts"
import { conditionalKey } from "./lookup.ts"
import type { SharingSession } from "./remote-store.ts"
import { filesAmong } from "./restore.ts"
import { checkoutPath } from "./run-state.ts"
import type { CacheEntry } from "./task-cache.ts"

export interface Result extends KeyedTask {
  readonly attribution: Attribution
  readonly log: CacheEntry["log"]
  /** In milliseconds. */
  readonly duration: number
  /** Of its installed packages, when its key was made. */
  readonly installedStamp: string
}

const save = Effect.fnUntraced(function* ({ project, store, remote, owners }: SharingSession, result: Result) {
  const { area, parts, log, duration, attribution } = result
  const { outputs, kept, cleared } = attribution
  const key = kept.length > 0 ? conditionalKey(result.key) : result.key
  const files = filesAmong(area, outputs)
  const entry = { key, parts: abridge(parts), outputs, cleared, duration, log, ...(kept.length > 0 && { kept }) }
  yield* store.put(entry, files)
  const record = yield* attempt(() => owners.recordOf(area))
  yield* attempt(() => owners.write(area, { ...record, lastEntry: key }))
  // What builds on an earlier run's files fits no new machine, unlike what only passed over a committed one.
  if (!remote || kept.some(({ path }) => record.made.has(path))) return
  yield* remote.upload(entry, files, { store, prefix: checkoutPath(project, "uploading") })
})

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
export function openStoring(session: SharingSession, complaints: Complaints): Storing {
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
