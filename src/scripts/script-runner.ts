import { Buffer } from "node:buffer"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import type { Config } from "../config/config.ts"
import { type Environment, Host, type HostFacts } from "../host/host.ts"
import { asSystemError, messageOf, SystemError } from "../model/errors.ts"
import { remember } from "../model/records.ts"
import type { Project } from "../project/project.ts"
import { projectEnvironment, type ScriptIdentity, scriptVariables } from "./environment.ts"
import { type Launchers, openLaunchers } from "./launchers.ts"
import { type OutputListener, type ProcessExit, type ScriptProcess, startProcess } from "./script-process.ts"
import { shellCall, shellOf } from "./shell.ts"
import { Shutdown } from "./shutdown.ts"
import { type ProcessTree, sendSignal, stopTree } from "./stop-tree.ts"
import { prepareTools } from "./tools.ts"

/**
 * `inherit` gives the script our terminal, stdin too. `stderr` does the same but keeps our stdout clean, as for
 * `--json`. `capture` keeps the end of its output for an error, and a listener gets all of it as it comes.
 */
export type ScriptOutput = "inherit" | "stderr" | "capture" | OutputListener

export interface ScriptRequest extends ScriptIdentity {
  readonly project: Pick<Project, "root" | "cwd" | "config">
  readonly args?: readonly string[] | undefined
  /** Beats npm's variables. An undefined value removes one. */
  readonly env?: Environment | undefined
  /** Where it runs. Default: the package's folder. */
  readonly cwd?: string | undefined
  readonly output: ScriptOutput
  /** Lets it read our stdin even though its output is taken. */
  readonly readsInput?: boolean | undefined
}

export interface ScriptResult extends ProcessExit {
  /** The end of both streams, under `capture`. */
  readonly captured: string
}

export class ScriptRunner extends Context.Tag("ws-effect/ScriptRunner")<
  ScriptRunner,
  {
    /** Fails only if the shell cannot start. Interrupting it stops all that the script started, and waits for that. */
    readonly run: (request: ScriptRequest) => Effect.Effect<ScriptResult, SystemError>
  }
>() {}

const capturedBytes = 64 * 1024

function cannotStart({ project, event, path }: ScriptRequest, host: HostFacts, cause: unknown): SystemError {
  const configured = project.config.settings["script-shell"]
  return new SystemError({
    code: asSystemError(cause)?.code ?? "ESPAWN",
    message: `Cannot start ${shellOf(configured, host.os, host.env)} for "${event}": ${messageOf(cause)}`,
    file: path,
    hint: configured ? "Check the script-shell setting." : undefined,
    cause
  })
}

/** A launcher answers for its own scripts' leftovers. */
const mayLinger = ({ pid, leadsGroup, release }: ProcessTree): boolean =>
  !release && (!leadsGroup || sendSignal(-pid, 0))

/** What the scripts of one project share. */
interface Session {
  readonly base: Environment
  readonly launchers: Launchers | undefined
}

function openSession(host: HostFacts, { root, cwd, config }: ScriptRequest["project"]): Session {
  const base = projectEnvironment(host, { root: root.path, cwd, config }, prepareTools(host, root.path, config))
  return { base, launchers: host.os === "linux" && host.runtime === "node" ? openLaunchers(base) : undefined }
}

export const ScriptRunnerLive: Layer.Layer<ScriptRunner, never, Host> = Layer.scoped(
  ScriptRunner,
  Effect.gen(function* () {
    const host = yield* Host
    const sessions = new Map<Config, Session>()
    const stop = (trees: readonly ProcessTree[]): Effect.Effect<unknown> =>
      Effect.flatMap(Shutdown, (shutdown) =>
        Effect.promise(() => Promise.all(trees.map((tree) => stopTree(tree, shutdown, host.os))))
      )
    // What a finished script left in the background may stay, as under npm, unless we are interrupted or bail out.
    const lingering: ProcessTree[] = []
    let hasBailed = false
    yield* Effect.addFinalizer((exit) => {
      const launched = [...sessions.values()].flatMap(({ launchers }) => launchers?.close() ?? [])
      return Exit.isInterrupted(exit) || hasBailed ? stop([...lingering, ...launched]) : Effect.void
    })

    const start = (request: ScriptRequest, capture: OutputListener): ScriptProcess => {
      const { project, command, args = [], path, cwd = path, output, readsInput = false } = request
      const { base, launchers } = remember(sessions, project.config, () => openSession(host, project))
      const own = { ...scriptVariables(base, request), PWD: cwd, ...request.env }
      const env = { ...base, ...own }
      const shell = shellOf(project.config.settings["script-shell"], host.os, host.env)
      const call = shellCall(shell, command, args, { cwd, env })
      const launched =
        typeof output === "function" && !readsInput ? launchers?.start(call, cwd, own, output) : undefined
      return (
        launched ??
        startProcess(call, { cwd, env, readsInput, os: host.os, output: output === "capture" ? capture : output })
      )
    }

    const run = (request: ScriptRequest): Effect.Effect<ScriptResult, SystemError> =>
      Effect.suspend(() => {
        let tail = Buffer.alloc(0)
        const capture: OutputListener = (_, chunk) => {
          tail = Buffer.concat([tail, chunk]).subarray(-capturedBytes)
        }
        const fail = (cause: unknown): SystemError => cannotStart(request, host, cause)
        return Effect.acquireUseRelease(
          Effect.try({ try: () => start(request, capture), catch: fail }),
          ({ ended }) => Effect.tryPromise({ try: () => ended, catch: fail }),
          ({ tree, ended }, exit): Effect.Effect<unknown> => {
            const settled = Effect.promise(() => ended.catch(() => undefined))
            if (Exit.isInterrupted(exit)) return Effect.andThen(stop(tree ? [tree] : []), settled)
            if (tree && mayLinger(tree)) lingering.push(tree)
            if (request.project.config.settings.bail && Exit.isSuccess(exit) && exit.value.exitCode !== 0)
              hasBailed = true
            return Effect.void
          }
        ).pipe(Effect.map((exit) => ({ ...exit, captured: tail.toString() })))
      })
    return { run }
  })
)
