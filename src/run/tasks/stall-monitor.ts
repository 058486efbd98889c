import * as Effect from "effect/Effect"
import type { ProgressEvent } from "../../model/events.ts"
import type { TaskPlan } from "./plan.ts"
import type { TaskState } from "./stall.ts"
import type { Task } from "./task.ts"

/** Notices when nothing has started or ended for a while, and then names who waits for whom. */
interface StallMonitor {
  readonly begin: (task: Task) => void
  readonly end: (task: Task, releasesDependents: boolean) => void
  readonly during: <A, E, R>(run: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
}

const checkEvery = 2000

export function stallMonitor(plan: TaskPlan, emit: (event: ProgressEvent) => void): StallMonitor {
  const states = new Map<Task, TaskState>()
  const blamed = new Set<string>()
  let changedAt = Date.now()
  let isClosed = false
  const check = async (): Promise<void> => {
    if (states.size === plan.nodes.length || Date.now() - changedAt < checkEvery) return
    const { stallNotice } = await import("./stall.ts")
    const found = isClosed ? undefined : stallNotice(plan, states, Date.now() - changedAt, blamed)
    if (found) emit(found)
  }
  // An install may have replaced our own files by now, and advice is not worth the run.
  const open = Effect.sync(() => setInterval(() => check().catch(() => {}), checkEvery))
  const close = (timer: ReturnType<typeof setInterval>): Effect.Effect<void> =>
    Effect.sync(() => {
      isClosed = true
      clearInterval(timer)
    })
  const set = (task: Task, state: TaskState): void => {
    states.set(task, state)
    changedAt = Date.now()
  }
  return {
    begin: (task) => set(task, plan.isPersistent?.(task) ? "done" : "running"),
    end: (task, releasesDependents) => set(task, releasesDependents || plan.isPersistent?.(task) ? "done" : "failed"),
    during: (run) => Effect.acquireUseRelease(open, () => run, close)
  }
}
