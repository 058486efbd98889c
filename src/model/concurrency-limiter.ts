import * as Effect from "effect/Effect"

/** Runs an effect once its turn has come. */
export type ConcurrencyLimiter = <A, E, R>(work: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>

/**
 * Lets `limit` effects run at once, first come first served. Effect's own semaphore wakes every waiter at each
 * release, which with a thousand waiting downloads takes longer than all the rest of an install.
 */
export function concurrencyLimiter(limit: number): ConcurrencyLimiter {
  const waiting = new Map<object, () => void>()
  const running = new Set<object>()
  const admit = (): void => {
    for (const [ticket, begin] of waiting) {
      if (running.size >= limit) return
      waiting.delete(ticket)
      running.add(ticket)
      begin()
    }
  }
  return (work) =>
    Effect.suspend(() => {
      const ticket = {}
      const turn = Effect.async<void>((resume) => {
        waiting.set(ticket, () => resume(Effect.void))
        admit()
      })
      const leave = Effect.sync(() => {
        waiting.delete(ticket)
        running.delete(ticket)
        admit()
      })
      return Effect.ensuring(Effect.zipRight(turn, work), leave)
    })
}
