// Node starts a process by forking itself, which on Linux costs more than a short script does. So a long run
// keeps a few idle shells, and has them fork its scripts. Each hands output over through two named pipes: as with
// a child's own pipes, their end shows that nothing the script started can still write, and only then is the
// launcher used again. Whatever a launcher cannot do exactly as a direct start would is started directly.
import { spawn, spawnSync } from "node:child_process"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import type { Environment } from "../host/host.ts"
import { readNamedPipe } from "./named-pipe.ts"
import {
  drainMilliseconds,
  type OutputListener,
  type ProcessExit,
  type ScriptProcess,
  type StreamName
} from "./script-process.ts"
import { quoteForSh, type ShellCall } from "./shell.ts"
import type { ProcessTree } from "./stop-tree.ts"

export interface Launchers {
  /** `own` is what the script adds to the common environment. Undefined where no launcher is free, or fit for it. */
  readonly start: (call: ShellCall, cwd: string, own: Environment, output: OutputListener) => ScriptProcess | undefined
  /** Lets every launcher end once its script has, and gives their trees, which hold what scripts left running. */
  readonly close: () => ProcessTree[]
}

type Pipes = Readonly<Record<StreamName, string>>

interface Launcher {
  readonly tree: ProcessTree
  readonly pipes: Pipes
  /** Has the shell run a command, and gives its exit code. */
  readonly run: (command: string) => Promise<number>
  readonly isUsable: () => boolean
}

const shell = "/bin/sh"
/** A short run would not earn back the launchers' own start. */
const directStarts = 8
const mostLaunchers = 16

/** The pipes of all launchers, made by one process; none where that fails. */
function makePipes(folder: string, env: Environment): Pipes[] {
  const pairs = Array.from({ length: mostLaunchers }, (_, at) => ({
    stdout: join(folder, `${at}-out`),
    stderr: join(folder, `${at}-err`)
  }))
  return spawnSync("mkfifo", pairs.flatMap(Object.values), { env, stdio: "ignore" }).status === 0 ? pairs : []
}

function startLauncher(pipes: Pipes, env: Environment): Launcher | undefined {
  const child = spawn(shell, [], { cwd: "/", env, detached: true, stdio: ["pipe", "pipe", "ignore"] })
  let answer: (exitCode: number) => void = () => {}
  let hasExited = false
  const gone = (): void => {
    hasExited = true
    answer(1)
  }
  child.on("error", gone).on("exit", gone)
  if (child.pid === undefined) return undefined
  child.stdin.on("error", () => {})
  child.stdout.on("data", (status) => answer(Number(String(status))))
  // It outlives a signal to its group, to report how the script ended. The script itself inherits no trap.
  child.stdin.write("trap : INT TERM HUP\n")
  return {
    tree: { pid: child.pid, leadsGroup: true, hasExited: () => hasExited, release: () => child.stdin.end() },
    pipes,
    run: (command) =>
      new Promise((resolve) => {
        answer = resolve
        child.stdin.write(`${command}; echo $?\n`)
      }),
    isUsable: () => !hasExited && child.stdin.writable
  }
}

/** The command that does in a subshell what a direct start would; undefined if a shell cannot say it. */
function commandFor({ program, args }: ShellCall, cwd: string, own: Environment): string | undefined {
  if (program !== shell || Object.keys(own).some((name) => !/^[a-z_]\w*$/i.test(name))) return undefined
  const assign = (name: string, value: string | undefined): string =>
    value === undefined ? `unset ${name}` : `export ${name}=${quoteForSh(value)}`
  const assignments = Object.keys(own).map((name) => assign(name, own[name]))
  const steps = [`cd ${quoteForSh(cwd)}`, ...assignments, `exec ${[program, ...args].map(quoteForSh).join(" ")}`]
  const command = `(${steps.join(" && ")})`
  return command.includes("\0") ? undefined : command
}

function launch(launcher: Launcher, command: string, output: OutputListener, onFree: () => void): ScriptProcess {
  const { pipes, tree } = launcher
  const readers = (["stdout", "stderr"] as const).map((stream) =>
    readNamedPipe(pipes[stream], (chunk) => output(stream, chunk))
  )
  const redirections = `</dev/null >${quoteForSh(pipes.stdout)} 2>${quoteForSh(pipes.stderr)}`
  let hasExited = false
  const ended = new Promise<ProcessExit>((resolve) => {
    launcher.run(`${command} ${redirections}`).then(async (exitCode) => {
      hasExited = true
      const exit = { exitCode, signal: undefined }
      const drain = setTimeout(() => setImmediate(resolve, exit), drainMilliseconds)
      await Promise.all(readers.map((readToEnd) => readToEnd()))
      clearTimeout(drain)
      onFree()
      resolve(exit)
    })
  })
  return { tree: { ...tree, hasExited: () => hasExited }, ended }
}

/** `base` is the environment that the scripts have in common. */
export function openLaunchers(base: Environment): Launchers {
  const all: Launcher[] = []
  const idle: Launcher[] = []
  let folder: string | undefined
  let unusedPipes: Pipes[] | undefined
  let starts = 0
  const grow = (): Launcher | undefined => {
    folder ??= mkdtempSync(join(tmpdir(), "ws-effect-pipes-"))
    unusedPipes ??= makePipes(folder, base)
    const pipes = unusedPipes.pop()
    const launcher = pipes && startLauncher(pipes, base)
    if (launcher) all.push(launcher)
    return launcher
  }
  return {
    start: (call, cwd, own, output) => {
      // The launcher's `cd` sets OLDPWD.
      const command = ++starts > directStarts ? commandFor(call, cwd, { OLDPWD: base.OLDPWD, ...own }) : undefined
      if (command === undefined) return undefined
      // Without a temporary folder, or if someone has cleaned it, a direct start needs none.
      return bestEffort(() => {
        const launcher = idle.pop() ?? grow()
        return launcher?.isUsable() ? launch(launcher, command, output, () => idle.push(launcher)) : undefined
      })
    },
    close: () => {
      for (const { tree } of all) tree.release?.()
      if (folder) rmSync(folder, { recursive: true, force: true })
      return all.map(({ tree }) => tree)
    }
  }
}
