import { join } from "node:path"
import * as Effect from "effect/Effect"
import { ScriptError, type SystemError } from "../model/errors.ts"
import { nameOfFolder } from "../model/location.ts"
import { labelOf } from "../model/manifest.ts"
import { own } from "../model/records.ts"
import { type ScriptRequest, type ScriptResult, ScriptRunner } from "./script-runner.ts"

const shownLines = 40

function scriptFailure({ path, manifest, event, command }: ScriptRequest, result: ScriptResult): ScriptError {
  const { exitCode, signal, captured } = result
  const label = labelOf(manifest.name ?? nameOfFolder(path), manifest)
  const ending = signal ? `was killed by ${signal}` : `failed with exit code ${exitCode}`
  const tail = captured.trimEnd().split(/\r?\n/).slice(-shownLines).join("\n")
  return new ScriptError({
    code: "ELIFECYCLE",
    message: [`The ${event} script of ${label} ${ending}: ${command}`, tail].filter(Boolean).join("\n"),
    file: join(path, "package.json"),
    hint: exitCode === 127 ? "A command was not found. Are the dependencies installed?" : undefined,
    exitCode
  })
}

/** Runs one script, and fails unless it exits with 0. */
export const runScript = (request: ScriptRequest): Effect.Effect<void, ScriptError | SystemError, ScriptRunner> =>
  Effect.flatMap(
    Effect.flatMap(ScriptRunner, ({ run }) => run(request)),
    (result) => (result.exitCode === 0 ? Effect.void : scriptFailure(request, result))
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
