import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as FiberId from "effect/FiberId"
import * as FiberSet from "effect/FiberSet"
import type * as Scope from "effect/Scope"

/** Runs work once its turn has come, whether or not anyone waits, and gives a way to wait for its outcome. */
export type WorkQueue = <A, E>(work: Effect.Effect<A, E>) => Effect.Effect<A, E>

/**
 * At most `limit` fibers that take work in the order in which it came, until the scope closes. A fiber of its own
 * for each package, and a semaphore over them, would cost more than the package's request does.
 */
export const makeWorkQueue = (limit: number): Effect.Effect<WorkQueue, never, Scope.Scope> =>
  Effect.map(FiberSet.makeRuntime<never, unknown, never>(), (fork) => {
    const pending: Effect.Effect<void>[] = []
    const idle: ((task: Effect.Effect<void>) => void)[] = []
    let fibers = 0
    const next = Effect.async<void>((resume) => {
      const task = pending.shift()
      if (task) resume(task)
      else idle.push(resume)
    })
    const serve: Effect.Effect<never> = Effect.flatMap(next, () => serve)

    return <A, E>(work: Effect.Effect<A, E>) => {
      const done = Deferred.unsafeMake<A, E>(FiberId.none)
      let outcome: Exit.Exit<A, E> | undefined
      const task = Effect.flatMap(Effect.exit(work), (exit) => {
        outcome = exit
        Deferred.unsafeDone(done, exit)
        return Effect.void
      })
      const resume = idle.pop()
      if (resume) resume(task)
      else {
        pending.push(task)
        if (fibers++ < limit) fork(serve, { immediate: false })
      }
      return Effect.suspend(() => outcome ?? Deferred.await(done))
    }
  })
