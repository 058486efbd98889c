import { constants } from "node:os"
import process from "node:process"
import type { ShutdownState, StopSignal } from "../src/system/process/shutdown.ts"

const stopSignals: readonly StopSignal[] = ["SIGINT", "SIGTERM", "SIGHUP"]

/** Under npx one Ctrl-C arrives twice: from the terminal, and again from npm. */
const echoMilliseconds = 100

export interface Signals extends ShutdownState {
  /** At the first signal, gives the exit code that a shell would. */
  readonly stopped: Promise<number>
  /** What `exitWith` was told. */
  readonly chosenExitCode: () => number | undefined
}

/** The first signal asks to stop, a second one has scripts killed, and a third ends the process where it is. */
export function listenForSignals(): Signals {
  const received: { readonly signal: StopSignal; readonly at: number }[] = []
  const stopped = new Promise<number>((resolve) => {
    const receive = (signal: StopSignal): void => {
      const last = received.at(-1)
      if (last?.signal === signal && Date.now() - last.at < echoMilliseconds) return
      const exitCode = 128 + constants.signals[signal]
      if (received.push({ signal, at: Date.now() }) > 2) process.exit(exitCode)
      resolve(exitCode)
    }
    for (const signal of stopSignals) process.on(signal, () => receive(signal))
  })
  let chosen: number | undefined
  return {
    stopped,
    signal: () => received[0]?.signal,
    isForced: () => received.length > 1,
    exitWith: (exitCode) => {
      chosen = exitCode
    },
    chosenExitCode: () => chosen
  }
}
