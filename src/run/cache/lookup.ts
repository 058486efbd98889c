import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { attempt, type SystemError } from "../../model/errors.ts"
import type { CacheHit } from "../../model/task-events.ts"
import { type KeyedTask, situationOf } from "./cache-session.ts"
import { flawOf, isWellFormed } from "./check-entry.ts"
import { extentOf } from "./claims.ts"
import { digestOfJson } from "./digests.ts"
import type { Verdict } from "./dry-run.ts"
import { differences } from "./key-parts.ts"
import { contentOf, listOutputs } from "./outputs.ts"
import { firstChange, Trail } from "./readings.ts"
import type { Offer, SharingSession } from "./remote-store.ts"
import { type Restoration, restorationOf, type Situation } from "./restoration.ts"
import { filesAmong, restoreOutputs } from "./restore.ts"
import { checkoutPath } from "./run-state.ts"

/** An entry with `kept` files has a key of its own, so that it never displaces one that holds in any checkout. */
export const conditionalKey = (key: string): string => digestOfJson([key, "kept"])

type Source = CacheHit["source"]

interface Hit extends Offer {
  readonly source: Source
  readonly situation: Situation
  readonly restoration: Restoration
}

function offerFrom(
  { store, remote }: SharingSession,
  source: Source,
  key: string
): Effect.Effect<Offer | undefined, SystemError> {
  if (remote && source === "remote") return remote.download(key)
  return Effect.map(store.get(key), (entry) => entry && { entry, contents: store })
}

/** An entry that fits, or why one that exists does not. */
const lookIn = Effect.fnUntraced(function* (session: SharingSession, source: Source, { task, area, key }: KeyedTask) {
  const conditional = conditionalKey(key)
  const wasConditional = session.owners.recordOf(area).lastEntry === conditional
  let situation: Situation | undefined
  let reason: string | undefined
  for (const slot of wasConditional ? [conditional, key] : [key, conditional]) {
    if (slot === conditional && situation?.found.size === 0) break
    const offer = yield* offerFrom(session, source, slot)
    const now = yield* attempt(() => situationOf(session, task, area))
    situation = now
    if (!offer) continue
    const { entry } = offer
    const restoration = yield* attempt(() => {
      const flaw = flawOf(area, slot, entry)
      if (flaw !== undefined) return `its cached result is refused: ${flaw}`
      return session.claims.areAnyOn(extentOf(area)) ? "another run is writing its outputs" : restorationOf(now, entry)
    })
    if (typeof restoration !== "string") return { ...offer, source, situation, restoration } satisfies Hit
    reason ??= restoration
  }
  return reason
})

/** The server is not asked for what is here but does not fit, since its copy would not fit either. */
const lookUp = (session: SharingSession, keyed: KeyedTask): Effect.Effect<Hit | string | undefined, SystemError> =>
  Effect.flatMap(lookIn(session, "local", keyed), (found) =>
    found === undefined && session.remote ? lookIn(session, "remote", keyed) : Effect.succeed(found)
  )

function recordHit({ owners }: SharingSession, { entry, situation: { area, ownerOf } }: Hit): void {
  const record = owners.recordOf(area)
  const stillOurs = (entry.kept ?? []).filter((output) => ownerOf(output.path, contentOf(output)) === "task")
  const made = new Map([...entry.outputs, ...stillOurs].map((output) => [output.path, contentOf(output)]))
  const isKnown = made.size === record.made.size && [...made].every(([path, is]) => record.made.get(path) === is)
  if (!isKnown || record.lastEntry !== entry.key) owners.write(area, { ...record, made, lastEntry: entry.key })
}

const writeOutputs = (
  session: SharingSession,
  { contents, situation, restoration }: Hit
): Effect.Effect<boolean, SystemError> => {
  const { area, found } = situation
  return Effect.acquireUseRelease(
    attempt(() => session.claims.claim(extentOf(area))),
    () =>
      restoreOutputs(contents, area, restoration, {
        prefix: checkoutPath(session.project, "restoring"),
        isUndisturbed: () => firstChange(found, listOutputs(area).found) === undefined
      }),
    (claim, exit) =>
      Effect.sync(() => {
        claim.release()
        if (!Exit.isSuccess(exit) || !exit.value) session.keys.forgetFiles()
      })
  )
}

/** Makes the disk as the task would leave it, and gives the entry; on a miss, at most the reason. */
export const restore = (
  session: SharingSession,
  keyed: KeyedTask
): Effect.Effect<Pick<Hit, "entry" | "source"> | string | undefined, SystemError> =>
  Effect.gen(function* () {
    const hit = yield* lookUp(session, keyed)
    if (typeof hit !== "object") return hit
    const isInPlace = hit.restoration.stale.length + hit.restoration.needed.length === 0
    if (!isInPlace && !(yield* writeOutputs(session, hit))) return "its outputs changed while they were being restored"
    yield* Effect.ignore(attempt(() => recordHit(session, hit)))
    if (isInPlace) session.keys.assumeOutputs(keyed.area, hit.situation.found, hit.situation.trail)
    else yield* Effect.ignore(attempt(() => session.keys.noteRestored(keyed.area)))
    // Only now is it known to be sound. Without the local copy, the next run would just ask the server again.
    if (hit.source === "remote")
      yield* Effect.ignore(session.store.put(hit.entry, filesAmong(keyed.area, hit.entry.outputs)))
    return hit
  })

/** Whether `restore` would succeed, and if not, why. After a hit, later keys are made as if it had. */
export const examine = (session: SharingSession, keyed: KeyedTask): Effect.Effect<Verdict, SystemError> =>
  Effect.gen(function* () {
    const { area, key, parts } = keyed
    const miss = (...reasons: string[]): Verdict => ({ cache: "miss", key, reasons })
    if (session.project.config.settings.force) return miss("--force was given")
    const hit = yield* lookUp(session, keyed)
    if (typeof hit === "string") return miss(hit)
    if (hit) {
      const digests = hit.restoration.needed.flatMap((one) => (one.kind === "file" ? one.digest : []))
      if (!(yield* hit.contents.holds(digests))) return miss("its cached outputs are damaged")
      const left = [...hit.entry.outputs, ...(hit.entry.kept ?? [])].sort((a, b) => (a.path < b.path ? -1 : 1))
      const files = new Map(left.map((output) => [output.path, { content: contentOf(output), stamp: "" }]))
      yield* attempt(() => session.keys.assumeOutputs(area, files, new Trail()))
      return { cache: "hit", key, source: hit.source, reasons: [] }
    }
    const { lastEntry } = session.owners.recordOf(area)
    if (lastEntry === undefined) return miss("it has no cached result yet")
    const earlier = yield* session.store.get(lastEntry)
    const changes = earlier && isWellFormed(earlier) ? differences(earlier.parts, parts) : []
    return changes.length > 0 ? miss(...changes) : miss("its cached result is gone or damaged")
  })
