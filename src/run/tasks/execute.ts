import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Project } from "../../project/workspaces/project.ts"
import type { Environment } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"
import type { OutputListener } from "../../system/process/script-process.ts"
import { serialOrder } from "../schedule/ready-queue.ts"
import { type FailurePolicy, schedule } from "../schedule/scheduler.ts"
import { runScript } from "../scripts/lifecycle.ts"
import type { ScriptRunner } from "../scripts/script-runner.ts"
import type { TaskPlan } from "./plan.ts"
import { commandLineOf, labelOfTask, type Task } from "./task.ts"
import { type Ending, openTaskRecorder, type RunSummary, type TaskError } from "./task-recorder.ts"

/** A task's scripts, ready to start. */
interface Work {
  /** `record` hears all their output, which takes the terminal from them. */
  readonly run: (record?: OutputListener) => Effect.Effect<void, TaskError, ScriptRunner>
  /** Reports output as the task's. */
  readonly show: OutputListener
}

/** Decides whether a task's work needs doing, and sees to it. */
export type Performer = (task: Task, work: Work) => Effect.Effect<"passed" | "cached", TaskError, ScriptRunner>

export interface ExecuteOptions {
  /** Lets a lone script have the terminal, or all of it but stdout. Without this, all output comes as events. */
  readonly terminal?: "inherit" | "stderr" | undefined
  readonly env?: Environment | undefined
  readonly perform?: Performer | undefined
}

export interface RunReport extends RunSummary {}

function endingOf(exit: Exit.Exit<"passed" | "cached", TaskError>): Ending {
  if (Exit.isSuccess(exit)) return exit.value
  return exit.cause._tag === "Fail" ? { error: exit.cause.error } : "stopped"
}

function policyOf(bail: boolean | undefined): FailurePolicy {
  if (bail === undefined) return "skip-dependents"
  return bail ? "bail" : "continue"
}

const performAlways: Performer = (_, work) => Effect.as(work.run(), "passed")

/** Runs a plan to its end. A script's failure is part of the report, not an error. */
export const executeTasks = (
  project: Project,
  plan: TaskPlan,
  { terminal, env, perform = performAlways }: ExecuteOptions
): Effect.Effect<RunReport, never, Reporter | ScriptRunner> =>
  Effect.gen(function* () {
    const { emit } = yield* Reporter
    const { settings } = project.config
    const planned = serialOrder(plan)
    const lone = planned.length === 1 ? terminal : undefined
    const recorder = openTaskRecorder(emit)

    const workOf = ({ id, workspace: { path, manifest }, steps, cwd }: Task): Work => {
      const show: OutputListener = (stream, chunk) => emit({ _tag: "TaskOutput", id, stream, chunk })
      const run: Work["run"] = Effect.fnUntraced(function* (record) {
        const listener: OutputListener = (stream, chunk) => {
          record?.(stream, chunk)
          show(stream, chunk)
        }
        const streams = { output: lone && !record ? lone : listener, readsInput: lone !== undefined }
        for (const step of steps) {
          emit({ _tag: "ScriptStarted", id, event: step.event, command: commandLineOf(step) })
          yield* runScript({ project, path, manifest, cwd, env, ...step, ...streams })
        }
      })
      return { run, show }
    }

    const runTask = (task: Task): Effect.Effect<unknown, TaskError, ScriptRunner> => {
      const end = recorder.begin(labelOfTask(task))
      return Effect.onExit(perform(task, workOf(task)), (exit) => Effect.sync(() => end(endingOf(exit))))
    }

    const skipAll = Effect.sync(() => {
      for (const task of planned) recorder.skip(labelOfTask(task), "interrupted")
    })
    for (const warning of plan.warnings) emit(warning)
    emit({ _tag: "TasksPlanned", tasks: planned.map(labelOfTask) })
    const scheduled = schedule({ ...plan, onFailure: policyOf(settings.bail) }, runTask)
    for (const [task, outcome] of yield* Effect.onInterrupt(scheduled, () => skipAll)) {
      if ("after" in outcome) recorder.skip(labelOfTask(task), `${outcome.after.id} failed`)
    }
    return recorder.summary()
  })
