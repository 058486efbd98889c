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
import { type CacheSession, examine, type KeyedTask, openSession, restore, save } from "./cache-session.ts"
import { notInPipeline, type Verdict } from "./dry-run.ts"
import { logRecorder, replayLog } from "./task-log.ts"

const off = (reason: string): Verdict => ({ cache: "off", reasons: [reason] })

/** A task's definition if its results are cached, else why they are not. */
function cachingOf({ pipeline, unordered, prerequisitesOf }: PipelinePlan, task: Task): TaskDefinition | Verdict {
  const definition = pipeline.definitionOf(task.workspace, task.script)
  if (!definition) return notInPipeline
  if (!definition.cache) return off('its pipeline entry has "cache": false')
  const isUnordered = [task, ...prerequisitesOf(task)].some((one) => unordered.has(one))
  return isUnordered ? off("--parallel was given") : definition
}

const keyedTask = (
  { keys }: CacheSession,
  task: Task,
  definition: TaskDefinition
): Effect.Effect<KeyedTask, SystemError> => attempt(() => ({ task, definition, ...keys.keyFor(task) }))

const causeOf = ({ message, file }: Failure): string =>
  file && !message.includes(file) ? `${message} (${file})` : message

/** The cache is a convenience: whatever goes wrong with it, the tasks still run. Undefined where it cannot serve. */
export const openCaching = (
  project: Project,
  plan: PipelinePlan
): Effect.Effect<{ readonly perform: Performer } | undefined, never, Host | Reporter | Scope.Scope> =>
  Effect.gen(function* () {
    const { emit } = yield* Reporter
    const orWarn = <A, R>(what: string, step: Effect.Effect<A, Failure, R>): Effect.Effect<A | undefined, never, R> =>
      Effect.catchAll(step, (error) =>
        Effect.sync(() => void emit(warning("WTASKCACHE", `${what}: ${causeOf(error)}`)))
      )
    if (plan.nodes.every((task) => isIdle(task) || "reasons" in cachingOf(plan, task))) return undefined
    const session = yield* orWarn("Running without the cache", openSession(project, plan))
    if (!session) return undefined
    yield* Effect.addFinalizer(() => Effect.ignore(attempt(session.state.save)))

    // Under --no-bail a task runs after what it needs has failed, and its result must not stand for a sound one.
    const dependents = readyQueue(plan)
    const unsound = new Set<Task>()
    const distrustDependents = (task: Task): void => {
      for (const dependent of dependents.abandonDependents(task)) unsound.add(dependent)
    }

    const perform: Performer = Effect.fnUntraced(function* (task, work) {
      const run: typeof work.run = (record) =>
        work.run(record).pipe(
          Effect.tapError(() => Effect.sync(() => distrustDependents(task))),
          Effect.ensuring(Effect.sync(session.keys.forgetFiles))
        )
      const definition = cachingOf(plan, task)
      const keyed =
        "reasons" in definition
          ? undefined
          : yield* orWarn(`Cannot cache ${task.id}`, keyedTask(session, task, definition))
      if (!keyed) return yield* Effect.as(run(), "passed" as const)

      const { force } = project.config.settings
      const entry = force ? undefined : yield* orWarn(`Cannot restore ${task.id}, so it runs`, restore(session, keyed))
      emit(debug(`${task.id}: cache ${entry ? "hit" : "miss"} for ${keyed.key}`))
      if (entry) {
        replayLog(entry.log, work.show)
        return "cached"
      }
      const { record, log } = logRecorder()
      yield* run(record)
      const keep = Effect.flatMap(
        attempt(() => session.keys.changedInput(task, keyed.parts)),
        (changed) =>
          changed === undefined
            ? save(session, keyed, log())
            : Effect.sync(() => emit(notice(`${task.id} is not cached: its input ${changed} changed while it ran`)))
      )
      if (!unsound.has(task)) yield* orWarn(`Cannot cache ${task.id}`, keep)
      return "passed"
    })
    return { perform }
  })

/** Each task's verdict for the files as they are now. */
export const predict = (project: Project, plan: PipelinePlan): Effect.Effect<Map<Task, Verdict>, never, Host> =>
  Effect.gen(function* () {
    const opened = yield* Effect.either(openSession(project, plan))
    const verdictFor = (task: Task, definition: TaskDefinition): Effect.Effect<Verdict> =>
      Effect.flatMap(opened, (session) =>
        Effect.flatMap(keyedTask(session, task, definition), (keyed) => examine(session, keyed))
      ).pipe(Effect.catchAll((error) => Effect.succeed(off(causeOf(error)))))
    const verdicts = new Map<Task, Verdict>()
    for (const task of serialOrder(plan)) {
      const definition = cachingOf(plan, task)
      verdicts.set(task, "reasons" in definition ? definition : yield* verdictFor(task, definition))
    }
    return verdicts
  })
