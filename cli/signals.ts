import { constants } from "node:os"
import process from "node:process"
import * as Effect from "effect/Effect"
import { Shutdown, type StopSignal } from "../src/scripts/shutdown.ts"

const stopSignals: readonly StopSignal[] = ["SIGINT", "SIGTERM", "SIGHUP"]

/** Under npx one Ctrl-C arrives twice: from the terminal, and again from npm. */
const echoMilliseconds = 100

/**
 * Interrupts `work` on the first signal, which lets it roll back and stop its scripts, and then ends with the
 * exit code that a shell would give. A second signal kills the scripts, and a third ends the process where it is.
 */
export const untilSignalled = <E, R>(work: Effect.Effect<number, E, R>): Effect.Effect<number, E, R> =>
  Effect.suspend(() => {
    const received: { readonly signal: StopSignal; readonly at: number }[] = []
    const signalled = Effect.async<number>((resume) => {
      const receive = (signal: StopSignal): void => {
        const last = received.at(-1)
        if (last?.signal === signal && Date.now() - last.at < echoMilliseconds) return
        const exitCode = 128 + constants.signals[signal]
        if (received.push({ signal, at: Date.now() }) > 2) process.exit(exitCode)
        resume(Effect.succeed(exitCode))
      }
      for (const signal of stopSignals) process.on(signal, () => receive(signal))
    })
    const shutdown = { signal: () => received[0]?.signal, isForced: () => received.length > 1 }
    // The listeners come first, so that no script starts before them.
    return Effect.raceFirst(signalled, Effect.provideService(work, Shutdown, shutdown))
  })
