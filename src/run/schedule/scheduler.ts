import * as Effect from "effect/Effect"
import type * as Either from "effect/Either"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Queue from "effect/Queue"
import { type Dag, readyQueue } from "./ready-queue.ts"

/**
 * What a failure does to the rest: skip what depends on it, change nothing, interrupt everything, or let
 * what is running end and start no more.
 */
export type FailurePolicy = "skip-dependents" | "continue" | "bail" | "drain"

export interface Plan<N> extends Dag<N> {
  readonly concurrency: number
  /** Default: `skip-dependents`. */
  readonly onFailure?: FailurePolicy | undefined
  /** Whether a persistent node runs only for the sake of others, and so is stopped once nothing else is left. */
  readonly isAuxiliary?: ((node: N) => boolean) | undefined
}

export type Outcome<N, A, E> =
  | { readonly _tag: "Done"; readonly value: A }
  | { readonly _tag: "Failed"; readonly error: E }
  /** Never started, because `after` failed. */
  | { readonly _tag: "Skipped"; readonly after: N }
  /** Interrupted while it ran, because `after` failed. */
  | { readonly _tag: "Stopped"; readonly after: N }

/**
 * Starts each node as soon as its own dependencies are done and a slot is free, the first declared first.
 * Gives the outcomes in the order in which they came about. Idle nodes have none, nor do auxiliary ones that outlast
 * the rest.
 */
export const schedule = <N, A, E, R>(
  plan: Plan<N>,
  run: (node: N) => Effect.Effect<A, E, R>
): Effect.Effect<ReadonlyMap<N, Outcome<N, A, E>>, never, R> =>
  Effect.gen(function* () {
    const { onFailure = "skip-dependents" } = plan
    const ready = readyQueue(plan)
    const outcomes = new Map<N, Outcome<N, A, E>>()
    const running = new Map<N, Fiber.RuntimeFiber<Either.Either<A, E>>>()
    const ended = yield* Queue.unbounded<readonly [N, Exit.Exit<Either.Either<A, E>>]>()
    const stopRunning = Effect.suspend(() => Fiber.interruptAll([...running.values()]))
    const persistent = new Set<N>()
    const auxiliary = new Set<N>()
    let halted: { readonly after: N } | undefined

    const next = (): N | undefined => {
      if (halted) return undefined
      return running.size - persistent.size < Math.max(1, plan.concurrency) ? ready.take() : ready.takePersistent()
    }

    const settle = (node: N, result: Either.Either<A, E>): void => {
      running.delete(node)
      const failed = result._tag === "Left"
      outcomes.set(node, failed ? { _tag: "Failed", error: result.left } : { _tag: "Done", value: result.right })
      auxiliary.delete(node)
      const hasReleased = persistent.delete(node)
      if (failed && (onFailure === "bail" || onFailure === "drain")) halted ??= { after: node }
      else if (hasReleased) return
      else if (!failed || onFailure === "continue") ready.finish(node)
      else {
        for (const dependent of ready.abandonDependents(node)) outcomes.set(dependent, { _tag: "Skipped", after: node })
      }
    }

    yield* Effect.gen(function* () {
      while (!(halted && onFailure === "bail")) {
        const node = next()
        if (node !== undefined) {
          const fiber = yield* Effect.fork(Effect.either(Effect.suspend(() => run(node))))
          running.set(node, fiber)
          fiber.addObserver((exit) => ended.unsafeOffer([node, exit]))
          if (plan.isPersistent?.(node)) {
            persistent.add(node)
            if (plan.isAuxiliary?.(node)) auxiliary.add(node)
            ready.finish(node)
          }
        } else if (running.size > auxiliary.size) {
          const [done, exit] = yield* Queue.take(ended)
          settle(done, yield* exit)
        } else break
      }
    }).pipe(Effect.ensuring(stopRunning))

    for (const [node, fiber] of running) {
      const exit = fiber.unsafePoll()
      if (exit?._tag === "Success") settle(node, exit.value)
      else if (halted) outcomes.set(node, { _tag: "Stopped", ...halted })
    }
    if (!halted) return outcomes
    for (const node of plan.nodes) {
      if (!outcomes.has(node) && !plan.isIdle?.(node)) outcomes.set(node, { _tag: "Skipped", ...halted })
    }
    return outcomes
  })

/** As `schedule`, for work that stands or falls as a whole: it fails with the first failure. Default policy: `bail`. */
export const scheduleAll = <N, A, E, R>(
  plan: Plan<N>,
  run: (node: N) => Effect.Effect<A, E, R>
): Effect.Effect<ReadonlyMap<N, A>, E, R> =>
  Effect.flatMap(schedule({ ...plan, onFailure: plan.onFailure ?? "bail" }, run), (outcomes) => {
    const values = new Map<N, A>()
    for (const [node, outcome] of outcomes) {
      if (outcome._tag === "Failed") return Effect.fail(outcome.error)
      if (outcome._tag === "Done") values.set(node, outcome.value)
    }
    return Effect.succeed(values)
  })
