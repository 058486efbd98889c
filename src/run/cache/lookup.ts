import * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import { type CacheSession, type KeyedTask, situationOf } from "./cache-session.ts"
import { flawOf, isWellFormed } from "./check-entry.ts"
import { extentOf } from "./claims.ts"
import { digestOfJson } from "./digests.ts"
import type { Verdict } from "./dry-run.ts"
import { differences } from "./key-parts.ts"
import { contentOf, listOutputs } from "./outputs.ts"
import { firstChange, Trail } from "./readings.ts"
import { type Restoration, restorationOf, type Situation } from "./restoration.ts"
import { restoreOutputs } from "./restore.ts"
import { checkoutPath } from "./run-state.ts"
import type { CacheEntry } from "./task-cache.ts"

/** An entry with `kept` files has a key of its own, so that it never displaces one that holds in any checkout. */
export const conditionalKey = (key: string): string => digestOfJson([key, "kept"])

interface Hit {
  readonly entry: CacheEntry
  readonly situation: Situation
  readonly restoration: Restoration
}

/** An entry that fits, or why one that exists does not. */
const lookUp = Effect.fnUntraced(function* (session: CacheSession, { task, area, key }: KeyedTask) {
  const conditional = conditionalKey(key)
  const wasConditional = session.ledger.recordOf(area).lastEntry === conditional
  let situation: Situation | undefined
  let reason: string | undefined
  for (const slot of wasConditional ? [conditional, key] : [key, conditional]) {
    if (slot === conditional && situation?.found.size === 0) break
    const entry = yield* session.store.get(slot)
    const now = yield* attempt(() => situationOf(session, task, area))
    situation = now
    if (!entry) continue
    const restoration = yield* attempt(() => {
      const flaw = flawOf(area, slot, entry)
      if (flaw !== undefined) return `its cached result is refused: ${flaw}`
      return session.claims.areAnyOn(extentOf(area)) ? "another run is writing its outputs" : restorationOf(now, entry)
    })
    if (typeof restoration !== "string") return { entry, situation, restoration } satisfies Hit
    reason ??= restoration
  }
  return reason
})

function recordHit({ ledger }: CacheSession, { entry, situation: { area, ownerOf } }: Hit): void {
  const record = ledger.recordOf(area)
  const stillOurs = (entry.kept ?? []).filter((output) => ownerOf(output.path, contentOf(output)) === "task")
  const made = new Map([...entry.outputs, ...stillOurs].map((output) => [output.path, contentOf(output)]))
  const isKnown = made.size === record.made.size && [...made].every(([path, is]) => record.made.get(path) === is)
  if (!isKnown || record.lastEntry !== entry.key) ledger.write(area, { ...record, made, lastEntry: entry.key })
}

const writeOutputs = (session: CacheSession, { situation, restoration }: Hit): Effect.Effect<boolean, SystemError> => {
  const { area, found } = situation
  return Effect.acquireUseRelease(
    attempt(() => session.claims.claim(extentOf(area))),
    () =>
      restoreOutputs(session.store, area, restoration, {
        prefix: checkoutPath(session.project, "restoring"),
        isUndisturbed: () => firstChange(found, listOutputs(area).found) === undefined
      }),
    (claim) =>
      Effect.sync(() => {
        claim.release()
        session.keys.forgetFiles(area)
      })
  )
}

/** Makes the disk as the task would leave it, and gives the entry; on a miss, at most the reason. */
export const restore = (
  session: CacheSession,
  keyed: KeyedTask
): Effect.Effect<CacheEntry | string | undefined, SystemError> =>
  Effect.gen(function* () {
    const hit = yield* lookUp(session, keyed)
    if (typeof hit !== "object") return hit
    const isInPlace = hit.restoration.stale.length + hit.restoration.needed.length === 0
    if (!isInPlace && !(yield* writeOutputs(session, hit))) return "its outputs changed while they were being restored"
    yield* Effect.ignore(attempt(() => recordHit(session, hit)))
    if (isInPlace) session.keys.assumeOutputs(keyed.area, hit.situation.found, hit.situation.trail)
    return hit.entry
  })

/** Whether `restore` would succeed, and if not, why. After a hit, later keys are made as if it had. */
export const examine = (session: CacheSession, keyed: KeyedTask): Effect.Effect<Verdict, SystemError> =>
  Effect.gen(function* () {
    const { area, key, parts } = keyed
    const miss = (...reasons: string[]): Verdict => ({ cache: "miss", key, reasons })
    if (session.project.config.settings.force) return miss("--force was given")
    const hit = yield* lookUp(session, keyed)
    if (typeof hit === "string") return miss(hit)
    if (hit) {
      const digests = hit.restoration.needed.flatMap((one) => (one.kind === "file" ? one.digest : []))
      if (!(yield* session.store.holds(digests))) return miss("its cached outputs are damaged")
      const left = [...hit.entry.outputs, ...(hit.entry.kept ?? [])].sort((a, b) => (a.path < b.path ? -1 : 1))
      const files = new Map(left.map((output) => [output.path, { content: contentOf(output), stamp: "" }]))
      yield* attempt(() => session.keys.assumeOutputs(area, files, new Trail()))
      return { cache: "hit", key, reasons: [] }
    }
    const { lastEntry } = session.ledger.recordOf(area)
    if (lastEntry === undefined) return miss("it has no cached result yet")
    const earlier = yield* session.store.get(lastEntry)
    const changes = earlier && isWellFormed(earlier) ? differences(earlier.parts, parts) : []
    return changes.length > 0 ? miss(...changes) : miss("its cached result is gone or damaged")
  })
