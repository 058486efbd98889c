import { hrtime } from "node:process"
import type { ScriptFacts } from "../../model/errors.ts"
import type { TaskEvent, TaskLabel, TaskResult } from "../../model/task-events.ts"

export interface RunSummary<E> {
  /** In the order in which they ended. */
  readonly tasks: readonly TaskResult[]
  /** In the order in which they happened. */
  readonly failures: readonly E[]
  /** The first failure's, or 0. */
  readonly exitCode: number
  /** In milliseconds. */
  readonly duration: number
}

export type Ending<E> = "passed" | "cached" | "stopped" | { readonly error: E }

/** Records, and announces, how each task of a run ends. */
export interface TaskRecorder<E> {
  /** Starts a task's clock, and gives the way to end it. */
  readonly begin: (task: TaskLabel) => (ending: Ending<E>) => void
  /** Does nothing for a task that has ended. */
  readonly skip: (task: TaskLabel, reason: string) => void
  readonly summary: () => RunSummary<E>
}

export const failedResult = (task: TaskLabel, { exitCode, message }: ScriptFacts, duration: number): TaskResult => ({
  ...task,
  status: "failed",
  duration,
  ...(exitCode !== undefined && { exitCode }),
  reason: message
})

/** The root may have the name of one of its workspaces. */
const keyOf = ({ path, id }: TaskLabel): string => `${path} ${id}`

/** In milliseconds. `performance` would take one to load. */
function stopwatch(): () => number {
  const startedAt = hrtime.bigint()
  return () => Math.round(Number(hrtime.bigint() - startedAt) / 1e6)
}

export function openTaskRecorder<E extends ScriptFacts>(emit: (event: TaskEvent) => void): TaskRecorder<E> {
  const results = new Map<string, TaskResult>()
  const failures: E[] = []
  const sinceOpening = stopwatch()
  const record = (result: TaskResult): void => {
    results.set(keyOf(result), result)
    emit({ _tag: "TaskEnded", result })
  }
  return {
    begin: (task) => {
      const elapsed = stopwatch()
      return (ending) => {
        if (typeof ending === "string") {
          return record({ ...task, status: ending, duration: elapsed(), ...(ending !== "stopped" && { exitCode: 0 }) })
        }
        failures.push(ending.error)
        record(failedResult(task, ending.error, elapsed()))
      }
    },
    skip: (task, reason) => {
      if (!results.has(keyOf(task))) record({ ...task, status: "skipped", duration: 0, reason })
    },
    summary: () => ({
      tasks: [...results.values()],
      failures,
      exitCode: failures[0] ? (failures[0].exitCode ?? 1) : 0,
      duration: sinceOpening()
    })
  }
}
