import * as Effect from "effect/Effect"
import type { ScriptError, SystemError } from "../../model/errors.ts"
import { own } from "../../model/records.ts"
import { badExit } from "./failures.ts"
import { type ScriptRequest, ScriptRunner } from "./script-runner.ts"

/** Runs one script, and fails unless it exits with 0. */
export const runScript = (request: ScriptRequest): Effect.Effect<void, ScriptError | SystemError, ScriptRunner> =>
  Effect.flatMap(
    Effect.flatMap(ScriptRunner, ({ run }) => run(request)),
    (result) => (result.exitCode === 0 ? Effect.void : badExit(request, result))
  )

interface LifecycleRequest extends Omit<ScriptRequest, "event" | "command" | "args"> {
  readonly events: readonly string[]
  /** Called as each script starts. */
  readonly onStart?: ((event: string, command: string) => void) | undefined
}

/**
 * Runs those of the events that the manifest has a script for, in order, and gives the ones that ran.
 * It adds no pre or post scripts and does not look at `ignore-scripts`.
 */
export const runLifecycle = ({
  events,
  onStart,
  ...request
}: LifecycleRequest): Effect.Effect<string[], ScriptError | SystemError, ScriptRunner> =>
  Effect.gen(function* () {
    const ran: string[] = []
    for (const event of events) {
      const command = own(request.manifest.scripts, event)
      if (!command) continue
      onStart?.(event, command)
      yield* runScript({ ...request, event, command })
      ran.push(event)
    }
    return ran
  })
