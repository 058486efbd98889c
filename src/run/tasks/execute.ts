import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { CacheHit, TaskLabel } from "../../model/task-events.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Environment } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"
import type { OutputListener, ProcessExit } from "../../system/process/script-process.ts"
import { Shutdown } from "../../system/process/shutdown.ts"
import { serialOrder } from "../schedule/ready-queue.ts"
import { type FailurePolicy, schedule } from "../schedule/scheduler.ts"
import { runScript } from "../scripts/lifecycle.ts"
import type { ScriptRunner } from "../scripts/script-runner.ts"
import { forcedColoursMark, replaying } from "./forced-colours.ts"
import type { TaskPlan } from "./plan.ts"
import { stallMonitor } from "./stall-monitor.ts"
import { commandLineOf, labelOfTask, type Step, type Task } from "./task.ts"
import { type Ending, openTaskRecorder, type RunSummary, type TaskError } from "./task-recorder.ts"

/** A task's scripts, ready to start. */
interface Work {
  /** `record` hears all their output, which takes the terminal from them. */
  readonly run: (record?: OutputListener) => Effect.Effect<void, TaskError, ScriptRunner>
  /** Reports what `record` once heard as the task's output. */
  readonly show: OutputListener
}

/** Decides whether a task's work needs doing, and sees to it. */
export type Performer = (task: Task, work: Work) => Effect.Effect<"passed" | CacheHit, TaskError, ScriptRunner>

export interface ExecuteOptions {
  /** Lets a lone script have the terminal, or all of it but stdout. Without this, all output comes as events. */
  readonly terminal?: "inherit" | "stderr" | undefined
  readonly env?: Environment | undefined
  /** More variables, for scripts whose output is taken from them. */
  readonly pipedEnv?: Environment | undefined
  /** Runs before any event, so that a caller can get ready for just these tasks. */
  readonly onPlanned?: ((tasks: readonly TaskLabel[]) => Effect.Effect<void>) | undefined
  readonly perform?: Performer | undefined
  /** Takes over the running of each persistent task, which can then outlive this plan. */
  readonly adopt?:
    | ((task: Task, run: Effect.Effect<unknown, TaskError, ScriptRunner>) => Effect.Effect<void, never, ScriptRunner>)
    | undefined
}

/** What the caller of a pipeline decides about the scripts' output. */
export type OutputOptions = Pick<ExecuteOptions, "terminal" | "env" | "pipedEnv" | "onPlanned">

export interface RunReport extends RunSummary {}

function endingOf(exit: Exit.Exit<"passed" | CacheHit, TaskError>): Ending {
  if (Exit.isSuccess(exit)) return exit.value
  return exit.cause._tag === "Fail" ? { error: exit.cause.error } : "stopped"
}

function policyOf(bail: boolean | undefined): FailurePolicy {
  if (bail === undefined) return "skip-dependents"
  return bail ? "bail" : "continue"
}

/** A `pre` script that ends cleanly must not pass for the script that never ran. */
const speaksForTask = (task: Task, step: Step, { exitCode, signal }: ProcessExit): boolean =>
  signal === undefined && (exitCode !== 0 || step.event === task.script || step === task.steps.at(-1))

const performAlways: Performer = (_, work) => Effect.as(work.run(), "passed")

/** Runs a plan to its end. A script's failure is part of the report, not an error. */
export const executeTasks = (
  project: Project,
  plan: TaskPlan,
  { terminal, env, pipedEnv, onPlanned, perform = performAlways, adopt }: ExecuteOptions
): Effect.Effect<RunReport, never, Reporter | ScriptRunner> =>
  Effect.gen(function* () {
    const { emit } = yield* Reporter
    const { settings } = project.config
    const planned = serialOrder(plan)
    const lone = planned.length === 1 ? terminal : undefined
    const recorder = openTaskRecorder(emit)

    const stalls = stallMonitor(plan, emit)
    const { exitWith } = yield* Shutdown
    const forcesColours = pipedEnv?.FORCE_COLOR !== undefined
    const labelOf = (task: Task): TaskLabel => ({
      ...labelOfTask(task),
      ...(plan.isPersistent?.(task) && { persistent: true })
    })

    const workOf = (task: Task): Work => {
      const { id, workspace, steps, cwd } = task
      const { path, manifest } = workspace
      const show: OutputListener = (stream, chunk) => emit({ _tag: "TaskOutput", id, stream, chunk })
      const run: Work["run"] = Effect.fnUntraced(function* (record) {
        const listener: OutputListener = (stream, chunk) => {
          record?.(stream, chunk)
          show(stream, chunk)
        }
        const streams = {
          ...(lone && !record ? { output: lone, env } : { output: listener, env: { ...pipedEnv, ...env } }),
          readsInput: lone !== undefined
        }
        if (forcesColours) record?.("stdout", forcedColoursMark)
        for (const step of steps) {
          emit({ _tag: "ScriptStarted", id, event: step.event, command: commandLineOf(step) })
          const onStopped = (exit: ProcessExit): void => {
            if (lone && speaksForTask(task, step, exit)) exitWith?.(exit.exitCode)
          }
          yield* runScript({ project, path, manifest, cwd, onStopped, ...step, ...streams })
        }
      })
      return { run, show: replaying(show, forcesColours) }
    }

    const runTask = (task: Task): Effect.Effect<unknown, TaskError, ScriptRunner> => {
      const end = recorder.begin(labelOf(task))
      stalls.begin(task)
      const run = Effect.onExit(perform(task, workOf(task)), (exit) =>
        Effect.sync(() => {
          stalls.end(task, Exit.isSuccess(exit) || settings.bail === false)
          end(endingOf(exit))
        })
      )
      return adopt && plan.isPersistent?.(task) ? adopt(task, run) : run
    }

    const skipAll = Effect.sync(() => {
      for (const task of planned) recorder.skip(labelOf(task), "interrupted")
    })
    for (const warning of plan.warnings) emit(warning)
    const labels = planned.map(labelOf)
    if (onPlanned) yield* onPlanned(labels)
    emit({ _tag: "TasksPlanned", tasks: labels })
    const scheduled = stalls.during(schedule({ ...plan, onFailure: policyOf(settings.bail) }, runTask))
    for (const [task, outcome] of yield* Effect.onInterrupt(scheduled, () => skipAll)) {
      if ("after" in outcome) recorder.skip(labelOf(task), `${outcome.after.id} failed`)
    }
    return recorder.summary()
  })
