import type { Worker } from "node:worker_threads"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as RuntimeFlags from "effect/RuntimeFlags"
import * as RuntimeFlagsPatch from "effect/RuntimeFlagsPatch"
import { asSystemError, attempt, exitCodeOf, isFailure, UsageError } from "../src/model/errors.ts"
import type { ProgressEvent, Warning } from "../src/model/events.ts"
import { productVersion } from "../src/model/product.ts"
import { EarlyThread } from "../src/packages/workers/early-thread.ts"
import { SettingsInUse } from "../src/project/config/decode.ts"
import { locateProject, ProjectLive } from "../src/project/workspaces/project.ts"
import { currentHost, Host } from "../src/system/host/host.ts"
import { Reporter } from "../src/system/host/reporter.ts"
import { Shutdown } from "../src/system/process/shutdown.ts"
import { settingsUsedBy } from "./arguments/in-use.ts"
import { refuseGlobal } from "./arguments/npm-commands.ts"
import { parseArguments } from "./arguments/parse.ts"
import { needsGlobalFolder, unsupportedSettings } from "./arguments/unsupported.ts"
import { globalLoaderOf } from "./catalog/global.ts"
import { findCommand } from "./catalog/index.ts"
import { eventRenderer } from "./render/events.ts"
import { renderFailure } from "./render/failure.ts"
import { openTerminal, type Terminal, tolerateClosedOutput } from "./render/terminal.ts"
import { sanitize } from "./render/text.ts"
import { listenForSignals } from "./signals.ts"

/** Interrupts `work` on the first signal, which lets it roll back and stop its scripts. */
const untilSignalled = <E, R>(work: Effect.Effect<number, E, R>): Effect.Effect<number, E, R> =>
  Effect.suspend(() => {
    const signals = listenForSignals()
    return Effect.raceFirst(
      Effect.promise(() => signals.stopped),
      Effect.provideService(work, Shutdown, signals)
    ).pipe(Effect.map((exitCode) => signals.chosenExitCode() ?? exitCode))
  })

function exitCodeFor(cause: Cause.Cause<unknown>, terminal: Terminal, json: boolean): number {
  const thrown = Cause.squash(cause)
  const failure = isFailure(thrown) ? thrown : asSystemError(thrown)
  if (!failure) {
    terminal.log("error", `ws-effect has a bug. Please report it with this trace:\n${sanitize(Cause.pretty(cause))}`)
    return 1
  }
  renderFailure(terminal, failure, json)
  return exitCodeOf(failure)
}

/** Runs one command line and gives its exit code. */
export function main(argv: readonly string[], entryPoint: string, earlyThread?: Worker): Promise<number> {
  // Errors can come before the settings that say how to show them.
  let terminal = openTerminal({})
  let json = false
  const program = Effect.gen(function* () {
    const { words, settings: flags } = yield* attempt(() => parseArguments(argv), UsageError)
    const [typed, ...args] = words
    json = flags.json === "true"
    if (flags.version === "true") {
      terminal.print(productVersion)
      return 0
    }
    const command = findCommand(typed ?? "")
    const facts = yield* attempt(currentHost)
    // Scripts read npm_command, as a `prepare` does that sets up git hooks except under `ci`.
    const host = Layer.succeed(Host, { ...facts, entryPoint, env: { ...facts.env, npm_command: command?.name } })
    const services = Layer.provideMerge(ProjectLive, host)
    if (!command || flags.usage === "true") {
      const { guide } = yield* Effect.promise(() => import("./help/guide.ts"))
      if (flags.color !== undefined) terminal = openTerminal({ color: flags.color !== "false" })
      return yield* Effect.provide(guide({ argv, words, flags, terminal }), services)
    }

    return yield* Effect.gen(function* () {
      const site = yield* locateProject({ settings: flags }).pipe(
        Effect.catchTag("ConfigError", () => locateProject({ settings: { ...command.overlooks?.(args), ...flags } }))
      )
      const { settings } = site.config
      terminal = openTerminal(settings)
      json = settings.json
      const load = needsGlobalFolder(command.name, site.config) ? globalLoaderOf(command.name) : command.load
      if (!load) return yield* refuseGlobal(command.name, argv)
      const render = eventRenderer(terminal)
      const warnings: Warning[] = []
      const emit = (event: ProgressEvent): void => {
        if (event._tag === "Warning") warnings.push(event)
        render(event)
      }
      for (const event of [...(site.config.warnings ?? []), ...unsupportedSettings(command.name, site.config)])
        emit(event)
      const handler = yield* Effect.promise(load)
      const invocation = { command: command.name, args, site, settings, terminal, warnings }
      return yield* Effect.provideService(handler(invocation), Reporter, { emit })
    }).pipe(
      Effect.provide(services),
      Effect.provideService(SettingsInUse, settingsUsedBy(command, args)),
      untilSignalled
    )
  })
  tolerateClosedOutput()
  return program.pipe(
    Effect.catchAllCause((cause) => Effect.sync(() => exitCodeFor(cause, terminal, json))),
    Effect.ensuring(Effect.sync(() => terminal.status(""))),
    Effect.provideService(EarlyThread, earlyThread),
    // Nothing reads Effect's statistics on fibers, and a run has a fiber for each task.
    Effect.withRuntimeFlagsPatch(RuntimeFlagsPatch.disable(RuntimeFlags.RuntimeMetrics)),
    Effect.runPromise
  )
}
