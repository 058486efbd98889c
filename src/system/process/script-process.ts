import { type StdioOptions, spawn } from "node:child_process"
import { closeSync, openSync } from "node:fs"
import { constants } from "node:os"
import { pid as ownPid } from "node:process"
import type { Environment } from "../host/host.ts"
import { ownerVariable } from "./process-table.ts"
import type { ShellCall } from "./shell.ts"
import type { ProcessTree } from "./stop-tree.ts"

export type StreamName = "stdout" | "stderr"
export type OutputListener = (stream: StreamName, chunk: Uint8Array) => void

export interface ProcessExit {
  /** As a shell gives it: 128 and the signal's number for a script that was killed. */
  readonly exitCode: number
  readonly signal: string | undefined
}

export interface ScriptProcess {
  /** Undefined where the shell could not be started. */
  readonly tree: ProcessTree | undefined
  readonly ended: Promise<ProcessExit>
}

interface Launch {
  readonly cwd: string
  readonly env: Environment
  readonly os: string
  readonly output: "inherit" | "stderr" | OutputListener
  readonly readsInput: boolean
}

/** A server that a script leaves running holds its pipes open, so we wait only this long for them to close. */
export const drainMilliseconds = 500

function hasTerminal(): boolean {
  try {
    closeSync(openSync("/dev/tty", "r"))
    return true
  } catch {
    return false
  }
}

export function startProcess({ program, args, verbatim }: ShellCall, launch: Launch): ScriptProcess {
  const { cwd, env, os, output } = launch
  const isPiped = typeof output === "function"
  const stdin = isPiped && !launch.readsInput ? "ignore" : "inherit"
  const stdio: StdioOptions = isPiped
    ? [stdin, "pipe", "pipe"]
    : [stdin, output === "stderr" ? 2 : "inherit", "inherit"]
  // A group of its own can be signalled as one and keeps its orphans, but costs the script our terminal.
  const leadsGroup = os !== "win32" && (stdin === "ignore" || !hasTerminal())
  const defined = Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined))
  const child = spawn(program, args, {
    cwd,
    env: leadsGroup ? defined : { ...defined, [ownerVariable]: String(ownPid) },
    stdio,
    detached: leadsGroup,
    windowsVerbatimArguments: verbatim
  })
  let hasExited = false
  const ended = new Promise<ProcessExit>((resolve, reject) => {
    let drain: NodeJS.Timeout | undefined
    if (isPiped) {
      for (const stream of ["stdout", "stderr"] as const) child[stream]?.on("data", (chunk) => output(stream, chunk))
    }
    const finish = (code: number | null, signal: NodeJS.Signals | null): void => {
      clearTimeout(drain)
      resolve({ exitCode: code ?? 128 + (signal ? constants.signals[signal] : 0), signal: signal ?? undefined })
    }
    child.on("error", reject).on("close", finish)
    child.on("exit", (code, signal) => {
      hasExited = true
      // The immediate lets the event loop read what is waiting in the pipes, however late the timer ran.
      drain = setTimeout(() => setImmediate(finish, code, signal), drainMilliseconds)
    })
  })
  const { pid } = child
  return { tree: pid === undefined ? undefined : { pid, leadsGroup, hasExited: () => hasExited }, ended }
}
