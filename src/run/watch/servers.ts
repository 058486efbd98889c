import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import type { ExecuteOptions } from "../tasks/execute.ts"
import type { TaskPlan } from "../tasks/plan.ts"
import { commandLineOf, type Task } from "../tasks/task.ts"

/** The persistent tasks of a watch. They follow the files themselves, and so stay up from one run to the next. */
export interface Servers {
  readonly adopt: NonNullable<ExecuteOptions["adopt"]>
  readonly isUp: (task: Task) => boolean
  /** Stops those that a new plan lacks, or would start with another command. */
  readonly keepOnly: (plan: TaskPlan) => Effect.Effect<void>
}

/** What a task is known by across plans. */
export const identityOf = ({ id, workspace, steps }: Task): string =>
  JSON.stringify([id, workspace.location, steps.map(commandLineOf)])

export const openServers: Effect.Effect<Servers, never, Scope.Scope> = Effect.gen(function* () {
  const fibers = new Map<string, Fiber.RuntimeFiber<unknown>>()
  const stopUnless = (isKept: (identity: string) => boolean): Effect.Effect<void> =>
    Effect.suspend(() =>
      Fiber.interruptAll([...fibers].flatMap(([identity, fiber]) => (isKept(identity) ? [] : [fiber])))
    )
  // All at once, where a scope would wait for each in turn.
  yield* Effect.addFinalizer(() => stopUnless(() => false))
  return {
    adopt: (task, run) =>
      Effect.forkDaemon(Effect.interruptible(Effect.ignore(run))).pipe(
        Effect.flatMap((fiber) => Effect.sync(() => void fibers.set(identityOf(task), fiber))),
        Effect.uninterruptible
      ),
    isUp: (task) => fibers.get(identityOf(task))?.unsafePoll() === null,
    keepOnly: (plan) => {
      const planned = new Set(plan.nodes.filter((task) => plan.isPersistent?.(task)).map(identityOf))
      return stopUnless((identity) => planned.has(identity))
    }
  }
})
