import { hrtime } from "node:process"
import { exitCodeOf, type ScriptError, type SystemError } from "../../model/errors.ts"
import type { CacheHit, TaskEvent, TaskLabel, TaskResult } from "../../model/task-events.ts"

export type TaskError = ScriptError | SystemError

export interface RunSummary {
  /** In the order in which they ended. */
  readonly tasks: readonly TaskResult[]
  /** In the order in which they happened. */
  readonly failures: readonly TaskError[]
  /** The first failure's, or 0. */
  readonly exitCode: number
  /** In milliseconds. */
  readonly duration: number
}

export type Ending = "passed" | "stopped" | CacheHit | { readonly error: TaskError }

/** Records, and announces, how each task of a run ends. */
export interface TaskRecorder {
  /** Starts a task's clock, and gives the way to end it. */
  readonly begin: (task: TaskLabel) => (ending: Ending) => void
  /** Does nothing for a task that has begun. */
  readonly skip: (task: TaskLabel, reason: string) => void
  readonly summary: () => RunSummary
}

export const failedResult = (task: TaskLabel, error: TaskError, duration: number): TaskResult => ({
  ...task,
  status: "failed",
  duration,
  ...("exitCode" in error && error.exitCode !== undefined && { exitCode: error.exitCode }),
  reason: error.message
})

/** The root may have the name of one of its workspaces. */
const keyOf = ({ path, id }: TaskLabel): string => `${path} ${id}`

/** In milliseconds. `performance` would take one to load. */
export function stopwatch(): () => number {
  const startedAt = hrtime.bigint()
  return () => Math.round(Number(hrtime.bigint() - startedAt) / 1e6)
}

export function openTaskRecorder(emit: (event: TaskEvent) => void): TaskRecorder {
  const results = new Map<string, TaskResult>()
  const failures: TaskError[] = []
  const begun = new Set<string>()
  const sinceOpening = stopwatch()
  const record = (result: TaskResult): void => {
    results.set(keyOf(result), result)
    emit({ _tag: "TaskEnded", result })
  }
  return {
    begin: (task) => {
      const elapsed = stopwatch()
      begun.add(keyOf(task))
      return (ending) => {
        if (typeof ending === "string") {
          return record({ ...task, status: ending, duration: elapsed(), ...(ending !== "stopped" && { exitCode: 0 }) })
        }
        if ("source" in ending)
          return record({ ...task, status: "cached", duration: elapsed(), exitCode: 0, cache: ending })
        failures.push(ending.error)
        record(failedResult(task, ending.error, elapsed()))
      }
    },
    skip: (task, reason) => {
      if (!begun.has(keyOf(task)) && !results.has(keyOf(task)))
        record({ ...task, status: "skipped", duration: 0, reason })
    },
    summary: () => ({
      tasks: [...results.values()],
      failures,
      exitCode: failures[0] ? exitCodeOf(failures[0]) : 0,
      duration: sinceOpening()
    })
  }
}
