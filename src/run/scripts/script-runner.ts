import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import type { SystemError } from "../../model/errors.ts"
import { remember } from "../../model/records.ts"
import type { Config } from "../../project/config/config.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { Host } from "../../system/host/host.ts"
import { Shutdown } from "../../system/process/shutdown.ts"
import { type ProcessTree, stopTrees } from "../../system/process/stop-tree.ts"
import { cannotStart } from "./failures.ts"
import { openScriptPool, type ScriptCall, type ScriptResult } from "./script-pool.ts"
import { type ScriptSetup, setupOf } from "./setup.ts"

export interface ScriptRequest extends ScriptCall {
  readonly project: Pick<Project, "root" | "cwd" | "config">
  /** Told how the script ended, if it was interrupted. */
  readonly onStopped?: ((result: ScriptResult) => void) | undefined
}

export class ScriptRunner extends Context.Tag("ws-effect/ScriptRunner")<
  ScriptRunner,
  {
    /** Fails only if the shell cannot start. Interrupting it stops all that the script started, and waits for that. */
    readonly run: (request: ScriptRequest) => Effect.Effect<ScriptResult, SystemError>
  }
>() {}

export const ScriptRunnerLive: Layer.Layer<ScriptRunner, never, Host> = Layer.scoped(
  ScriptRunner,
  Effect.gen(function* () {
    const host = yield* Host
    const pool = openScriptPool(host)
    const setups = new Map<Config, ScriptSetup>()
    const stop = (trees: readonly ProcessTree[]): Effect.Effect<unknown> =>
      Effect.flatMap(Shutdown, (shutdown) => Effect.promise(() => stopTrees(trees, shutdown, host.os)))
    // What a finished script left in the background may stay, as under npm, unless we are interrupted or bail out.
    let hasBailed = false
    yield* Effect.addFinalizer((exit) => {
      const leftovers = pool.close()
      return Exit.isInterrupted(exit) || hasBailed ? stop(leftovers) : Effect.void
    })

    const run = (request: ScriptRequest): Effect.Effect<ScriptResult, SystemError> =>
      Effect.suspend(() => {
        const { project } = request
        const setup = remember(setups, project.config, () => setupOf(host, project))
        const fail = (cause: unknown): SystemError => cannotStart(request, setup, host, cause)
        return Effect.acquireUseRelease(
          Effect.try({ try: () => pool.start(setup, request), catch: fail }),
          ({ ended }) => Effect.tryPromise({ try: () => ended, catch: fail }),
          (script, exit): Effect.Effect<unknown> => {
            const settled = Effect.promise(() => script.ended.then(request.onStopped, () => undefined))
            if (Exit.isInterrupted(exit)) return Effect.andThen(stop(script.tree ? [script.tree] : []), settled)
            pool.recordEnd(script)
            if (project.config.settings.bail && Exit.isSuccess(exit) && exit.value.exitCode !== 0) hasBailed = true
            return Effect.void
          }
        )
      })
    return { run }
  })
)
