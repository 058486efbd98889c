import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { attempt, type Failure, type SystemError } from "../../model/errors.ts"
import { debug, notice, warning } from "../../model/events.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Host } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { readyQueue, serialOrder } from "../schedule/ready-queue.ts"
import type { Performer } from "../tasks/execute.ts"
import type { TaskDefinition } from "../tasks/pipeline.ts"
import type { PipelinePlan } from "../tasks/plan-pipeline.ts"
import { isIdle, type Task } from "../tasks/task.ts"
import { stopwatch } from "../tasks/task-recorder.ts"
import { type CacheSession, type KeyedTask, openSession } from "./cache-session.ts"
import { flawAmong } from "./check-entry.ts"
import { extentOf } from "./claims.ts"
import type { Verdict } from "./dry-run.ts"
import { cachingOf, type Invocation, off, pipedInput } from "./eligibility.ts"
import { watchIdleGlobs } from "./idle-globs.ts"
import { makeLookAhead } from "./look-ahead.ts"
import { examine, restore } from "./lookup.ts"
import { makeOutputLock } from "./output-lock.ts"
import type { RemoteStore, SharingSession } from "./remote-store.ts"
import { openStoring } from "./storing.ts"
import { logRecorder, replayLog } from "./task-log.ts"
import { trackOutputs } from "./tracking.ts"

type Work = Parameters<Performer>[1]

export type OpenRemote = Effect.Effect<RemoteStore | undefined, never, Host | Reporter | Scope.Scope>

interface Caching {
  readonly perform: Performer
  /** Stores what is still waiting, and waits for the uploads. A run that is interrupted does only the first. */
  readonly finish: Effect.Effect<void>
}

const openSharing = (
  project: Project,
  plan: PipelinePlan,
  { env }: Invocation,
  openRemote: OpenRemote
): Effect.Effect<SharingSession, Failure, Host | Reporter | Scope.Scope> =>
  Effect.zipWith(openSession(project, plan, env), openRemote, (session, remote) => ({ ...session, remote }))

const keyedTask = (
  { keys, areaOf }: CacheSession,
  task: Task,
  { outputs }: TaskDefinition
): Effect.Effect<KeyedTask, SystemError> =>
  attempt(() => ({ task, area: areaOf(task.workspace, task.script, outputs), ...keys.keyFor(task) }))

const causeOf = ({ message, file }: Failure): string =>
  file && !message.includes(file) ? `${message} (${file})` : message

/** The cache is a convenience: whatever goes wrong with it, the tasks still run. Undefined where it cannot serve. */
export const openCaching = (
  project: Project,
  plan: PipelinePlan,
  invocation: Invocation,
  openRemote: OpenRemote
): Effect.Effect<Caching | undefined, never, Host | Reporter | Scope.Scope> =>
  Effect.gen(function* () {
    const { emit } = yield* Reporter
    const warn = (what: string, error: Failure): undefined =>
      void emit(warning("WTASKCACHE", `${what}: ${causeOf(error)}`))
    const orWarn = <A, R>(what: string, step: Effect.Effect<A, Failure, R>): Effect.Effect<A | undefined, never, R> =>
      Effect.catchAll(step, (error) => Effect.sync(() => warn(what, error)))
    const notKept = ({ task }: { readonly task: Task }, reason: string): void =>
      emit(notice(`${task.id} is not cached: ${reason}`))
    const matters = (task: Task): boolean => {
      const definition = isIdle(task) ? undefined : plan.pipeline.definitionOf(task.workspace, task.script)
      return definition !== undefined && (definition.cache || definition.outputs.searches.length > 0)
    }
    if (!plan.nodes.some(matters)) return undefined
    const opened = yield* orWarn("Running without the cache", openSharing(project, plan, invocation, openRemote))
    if (!opened) return undefined
    const isCached = (task: Task): boolean => !("reasons" in cachingOf(plan, task, invocation))
    const ahead = opened.remote && makeLookAhead(opened, opened.remote, plan, isCached)
    const session = { ...opened, remote: ahead?.remote }
    const { remote } = session
    const storing = openStoring(session, {
      notKept,
      failed: ({ task }, error) => warn(`Cannot cache ${task.id}`, error)
    })
    const withOutputLock = makeOutputLock()

    const idleGlobs = watchIdleGlobs()
    const nameIdleGlobs = Effect.sync(() => void idleGlobs.warnings().map(emit))
    yield* Effect.addFinalizer(() =>
      Effect.all([storing.flush, nameIdleGlobs, Effect.ignore(attempt(session.state.save))])
    )

    // Under --no-bail a task runs after what it needs has failed, and its result must not stand for a sound one.
    const dependents = readyQueue(plan)
    const unsound = new Set<Task>()
    const runPlainly = (task: Task, run: ReturnType<Work["run"]>): typeof run =>
      run.pipe(
        Effect.tapError(() =>
          Effect.sync(() => void dependents.abandonDependents(task).map((one) => unsound.add(one)))
        ),
        Effect.ensuring(Effect.sync(() => session.keys.forgetFiles()))
      )

    /** What such a task makes goes on record all the same. */
    const runUncached = Effect.fnUntraced(function* (task: Task, work: Work) {
      const globs = plan.pipeline.definitionOf(task.workspace, task.script)?.outputs
      const area = globs?.searches.length ? session.areaOf(task.workspace, task.script, globs) : undefined
      if (area) yield* Effect.ignore(trackOutputs(session, task, area))
      yield* runPlainly(task, work.run())
      return "passed" as const
    }, Effect.scoped)

    const runAndStore = Effect.fnUntraced(function* (keyed: KeyedTask, work: Work) {
      const { task, area } = keyed
      const begin = Effect.all([
        attempt(() => session.keys.watch(task)),
        attempt(() => session.installed().stampFor(task.workspace)),
        trackOutputs(session, task, area)
      ])
      const begun = yield* orWarn(`Cannot cache ${task.id}`, begin)
      const { record, log } = logRecorder()
      const elapsed = stopwatch()
      yield* runPlainly(task, work.run(record))
      const duration = elapsed()
      if (!begun || unsound.has(task)) return
      const [changedFile, installedStamp, conclude] = begun
      const keep = Effect.gen(function* () {
        const attribution = yield* attempt(conclude)
        const changed = yield* attempt(changedFile)
        const doubt =
          attribution.doubt ??
          (changed && `its input ${changed} changed while it ran`) ??
          flawAmong(area, attribution.outputs)
        if (doubt !== undefined) return notKept(keyed, doubt)
        idleGlobs.noteResult(keyed, attribution)
        yield* storing.add({ ...keyed, attribution, installedStamp, duration, log: log() })
      })
      yield* orWarn(`Cannot cache ${task.id}`, keep)
    }, Effect.scoped)

    const runCached = Effect.fnUntraced(function* (task: Task, definition: TaskDefinition, work: Work) {
      const keyed = yield* orWarn(`Cannot cache ${task.id}`, keyedTask(session, task, definition))
      if (!keyed) return yield* runUncached(task, work)
      idleGlobs.noteKey(keyed, definition)
      const { force } = project.config.settings
      const found = force ? undefined : yield* orWarn(`Cannot restore ${task.id}, so it runs`, restore(session, keyed))
      const isHit = typeof found === "object"
      emit(debug(`${task.id}: cache ${isHit ? "hit" : "miss"} for ${keyed.key}${isHit || !found ? "" : `: ${found}`}`))
      if (isHit) {
        idleGlobs.noteResult(keyed, found.entry)
        replayLog(found.entry.log, work.show)
        return { source: found.source, saved: found.entry.duration ?? 0 }
      }
      // The inputs may have changed while the server was asked, and the result must not go under their old key.
      const current = remote ? yield* orWarn(`Cannot cache ${task.id}`, keyedTask(session, task, definition)) : keyed
      return current ? yield* Effect.as(runAndStore(current, work), "passed" as const) : yield* runUncached(task, work)
    })

    const perform: Performer = (task, work) =>
      Effect.suspend(() => {
        const definition = cachingOf(plan, task, invocation)
        if (definition === pipedInput) notKept({ task }, definition.reasons.join())
        if ("reasons" in definition) return runUncached(task, work)
        return withOutputLock(
          extentOf({ workspace: task.workspace, globs: definition.outputs }),
          runCached(task, definition, work)
        )
      })
    return {
      perform: ahead ? (task, work) => ahead.follow(task, perform(task, work)) : perform,
      finish: Effect.zipRight(storing.flush, remote?.drain ?? Effect.void)
    }
  })

/** Each task's verdict for the files as they are now. */
export const predict = (
  project: Project,
  plan: PipelinePlan,
  invocation: Invocation,
  openRemote: OpenRemote
): Effect.Effect<Map<Task, Verdict>, never, Host | Reporter> =>
  Effect.gen(function* () {
    const opened = yield* Effect.either(openSharing(project, plan, invocation, openRemote))
    const verdictFor = (task: Task, definition: TaskDefinition): Effect.Effect<Verdict> =>
      Effect.flatMap(opened, (session) =>
        Effect.flatMap(keyedTask(session, task, definition), (keyed) => examine(session, keyed))
      ).pipe(Effect.catchAll((error) => Effect.succeed(off(causeOf(error)))))
    const verdicts = new Map<Task, Verdict>()
    for (const task of serialOrder(plan)) {
      const definition = cachingOf(plan, task, invocation)
      verdicts.set(task, "reasons" in definition ? definition : yield* verdictFor(task, definition))
    }
    return verdicts
  }).pipe(Effect.scoped)
