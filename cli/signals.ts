import { constants } from "node:os"
import process from "node:process"
import * as Effect from "effect/Effect"

const stopSignals = ["SIGINT", "SIGTERM", "SIGHUP"] as const

/**
 * Interrupts `work` on the first signal, which lets it roll back and stop its scripts, and then ends with the
 * exit code that a shell would give.
 */
export const untilSignalled = <E, R>(work: Effect.Effect<number, E, R>): Effect.Effect<number, E, R> =>
  Effect.raceFirst(
    work,
    Effect.async<number>((resume) => {
      for (const signal of stopSignals)
        process.on(signal, () => resume(Effect.succeed(128 + constants.signals[signal])))
    })
  )
