import { Buffer } from "node:buffer"
import { remember } from "../../model/records.ts"
import type { Environment, HostFacts } from "../../system/host/host.ts"
import { type Launchers, openLaunchers } from "../../system/process/launchers.ts"
import {
  type OutputListener,
  type ProcessExit,
  type ScriptProcess,
  startProcess
} from "../../system/process/script-process.ts"
import { shellCall, shellOf } from "../../system/process/shell.ts"
import { type ProcessTree, sendSignal } from "../../system/process/stop-tree.ts"
import { projectEnvironment, type ScriptIdentity, scriptVariables } from "./environment.ts"
import type { ScriptSetup } from "./setup.ts"
import { prepareTools } from "./tools.ts"

/**
 * `inherit` gives the script our terminal, stdin too. `stderr` does the same but keeps our stdout clean, as for
 * `--json`. `capture` keeps the end of its output for an error, and a listener gets all of it as it comes.
 */
export type ScriptOutput = "inherit" | "stderr" | "capture" | OutputListener

export interface ScriptCall extends ScriptIdentity {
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

interface RunningScript extends ScriptProcess {
  readonly ended: Promise<ScriptResult>
}

/** The script processes of one command. */
export interface ScriptPool {
  /** If the shell cannot start, this throws or `ended` rejects. */
  readonly start: (setup: ScriptSetup, script: ScriptCall) => RunningScript
  /** To be told of each script that ended by itself. */
  readonly recordEnd: (script: ScriptProcess) => void
  /** Gives the trees in which finished scripts may have left something running. */
  readonly close: () => ProcessTree[]
}

/** What the scripts of one project share. */
interface Session {
  readonly base: Environment
  readonly launchers: Launchers | undefined
}

const capturedBytes = 64 * 1024

function openSession(host: HostFacts, setup: ScriptSetup): Session {
  const base = projectEnvironment(host, setup, prepareTools(host, setup))
  return { base, launchers: host.os === "linux" && host.runtime === "node" ? openLaunchers(base) : undefined }
}

/** A launcher answers for its own scripts' leftovers. */
const mayLinger = ({ pid, leadsGroup, release }: ProcessTree): boolean =>
  !release && (!leadsGroup || sendSignal(-pid, 0))

export function openScriptPool(host: HostFacts): ScriptPool {
  const sessions = new Map<ScriptSetup, Session>()
  const lingering: ProcessTree[] = []
  return {
    start: (setup, script) => {
      const { command, args = [], path, cwd = path, output, readsInput = false } = script
      const { base, launchers } = remember(sessions, setup, () => openSession(host, setup))
      const own = { ...scriptVariables(base, script), PWD: cwd, ...script.env }
      const env = { ...base, ...own }
      const call = shellCall(shellOf(setup.shell, host.os, host.env), command, args, { cwd, env })
      let tail = Buffer.alloc(0)
      const capture: OutputListener = (_, chunk) => {
        tail = Buffer.concat([tail, chunk]).subarray(-capturedBytes)
      }
      const launched =
        typeof output === "function" && !readsInput ? launchers?.start(call, cwd, own, output) : undefined
      const { tree, ended } =
        launched ??
        startProcess(call, { cwd, env, readsInput, os: host.os, output: output === "capture" ? capture : output })
      return { tree, ended: ended.then((exit) => ({ ...exit, captured: tail.toString() })) }
    },
    recordEnd: ({ tree }) => {
      if (tree && mayLinger(tree)) lingering.push(tree)
    },
    close: () => [...lingering, ...[...sessions.values()].flatMap(({ launchers }) => launchers?.close() ?? [])]
  }
}
