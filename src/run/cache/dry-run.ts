import type { CacheHit, TaskLabel } from "../../model/task-events.ts"
import { serialOrder } from "../schedule/ready-queue.ts"
import type { TaskPlan } from "../tasks/plan.ts"
import { isIdle, labelOfTask, type Step, type Task } from "../tasks/task.ts"

/** What the cache would say to a task. `off` is for one that is never cached. */
export interface Verdict {
  readonly cache: "hit" | "miss" | "off"
  readonly key?: string
  /** Where a hit would come from. */
  readonly source?: CacheHit["source"]
  /** Why it would run. */
  readonly reasons: readonly string[]
}

export interface DryRunTask extends TaskLabel, Verdict {
  readonly steps: readonly Step[]
  /** The ids of the tasks that it waits for directly. */
  readonly dependencies: readonly string[]
}

export const notInPipeline: Verdict = { cache: "off", reasons: ["not in the pipeline"] }

/** A plan's tasks in an order in which they could run. */
export function dryRunOf(plan: TaskPlan, verdictOf: (task: Task) => Verdict): DryRunTask[] {
  const awaited = new Map<Task, readonly string[]>()
  const order = serialOrder({ ...plan, isIdle: undefined })
  for (const task of order) {
    const ids = [...plan.dependenciesOf(task)].flatMap((one) => (isIdle(one) ? (awaited.get(one) ?? []) : one.id))
    awaited.set(task, [...new Set(ids)])
  }
  return serialOrder(plan).map((task) => ({
    ...labelOfTask(task),
    steps: task.steps,
    dependencies: awaited.get(task) ?? [],
    ...verdictOf(task)
  }))
}
