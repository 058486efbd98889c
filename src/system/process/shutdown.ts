import * as Context from "effect/Context"

export type StopSignal = "SIGINT" | "SIGTERM" | "SIGHUP"

export interface ShutdownState {
  /** The signal that interrupted the program, to be passed on to its scripts. */
  readonly signal: () => StopSignal | undefined
  /** Whether a second signal has asked not to wait for them. */
  readonly isForced: () => boolean
  /** Has the program end with this exit code, and not with the signal's. */
  readonly exitWith?: (exitCode: number) => void
}

/** Tells interrupted scripts why. Where nobody provides it, they get SIGTERM. */
export class Shutdown extends Context.Reference<Shutdown>()("ws-effect/Shutdown", {
  defaultValue: (): ShutdownState => ({ signal: () => undefined, isForced: () => false })
}) {}
