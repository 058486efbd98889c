import * as Effect from "effect/Effect"
import { Budget, takeFrom, withShareOf } from "./budget.ts"

/** Runs an effect once its turn has come. */
export type ConcurrencyLimiter = <A, E, R>(work: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>

/** Lets `limit` effects run at once, first come first served. Effect's own semaphore wakes every waiter at each release. */
export function concurrencyLimiter(limit: number): ConcurrencyLimiter {
  const turns = new Budget(limit)
  return (work) => withShareOf(turns, (share) => Effect.zipRight(takeFrom(share, 1), work))
}
