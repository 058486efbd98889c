// Node starts a process by forking itself, which on Linux costs more than a short script does. So a long run
// keeps a few idle shells, and has them fork its scripts. Each hands output over through two named pipes: as with
// a child's own pipes, their end shows that nothing the script started can still write, and only then is the
// launcher used again. Whatever a launcher cannot do exactly as a direct start would is started directly.
import { spawn } from "node:child_process"
import { constants, mkdtempSync, openSync, rmSync } from "node:fs"
import { Socket } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import type { Environment } from "../host/host.ts"
import { drainMilliseconds, type OutputListener, type ProcessExit, type ScriptProcess } from "./script-process.ts"
import { quoteForSh, type ShellCall } from "./shell.ts"
import type { ProcessTree } from "./stop-tree.ts"

export interface Launchers {
  /** Undefined where no launcher is ready, or fit for this call. */
  readonly start: (call: ShellCall, cwd: string, env: Environment, output: OutputListener) => ScriptProcess | undefined
  /** Lets every launcher end once its script has, and gives their trees, which hold what scripts left running. */
  readonly close: () => ProcessTree[]
}

interface Launcher {
  readonly tree: ProcessTree
  readonly pipes: Readonly<Record<"stdout" | "stderr", string>>
  /** Has the shell run a command, and gives its exit code. */
  readonly run: (command: string) => Promise<number>
  readonly isUsable: () => boolean
}

const shell = "/bin/sh"
/** A short run would not earn back the launchers' own start. */
const directStarts = 12
const mostLaunchers = 16

function startLauncher(prefix: string, env: Environment): Launcher | undefined {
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
    pipes: { stdout: `${prefix}-out`, stderr: `${prefix}-err` },
    run: (command) =>
      new Promise((resolve) => {
        answer = resolve
        child.stdin.write(`${command}; echo $?\n`)
      }),
    isUsable: () => !hasExited && child.stdin.writable
  }
}

/** The command that does in a subshell what a direct start would; undefined if a shell cannot say it. */
function commandFor(
  { program, args }: ShellCall,
  cwd: string,
  base: Environment,
  env: Environment
): string | undefined {
  const changed = Object.keys(env).filter((name) => env[name] !== base[name])
  if (program !== shell || changed.some((name) => !/^[a-z_]\w*$/i.test(name))) return undefined
  const assign = (name: string, value: string | undefined): string =>
    value === undefined ? `unset ${name}` : `export ${name}=${quoteForSh(value)}`
  const assignments = [...changed, "OLDPWD"].map((name) => assign(name, env[name]))
  const steps = [`cd ${quoteForSh(cwd)}`, ...assignments, `exec ${[program, ...args].map(quoteForSh).join(" ")}`]
  const command = `(${steps.join(" && ")})`
  return command.includes("\0") ? undefined : command
}

function launch(launcher: Launcher, command: string, output: OutputListener, onFree: () => void): ScriptProcess {
  const { pipes, tree } = launcher
  const closings = (["stdout", "stderr"] as const).map((stream) => {
    const fd = openSync(pipes[stream], constants.O_RDONLY | constants.O_NONBLOCK)
    const pipe = new Socket({ fd, readable: true, writable: false }).on("data", (chunk) => output(stream, chunk))
    return new Promise((closed) => pipe.on("error", () => {}).on("close", closed))
  })
  const redirections = `</dev/null >${quoteForSh(pipes.stdout)} 2>${quoteForSh(pipes.stderr)}`
  let hasExited = false
  const ended = new Promise<ProcessExit>((resolve) => {
    launcher.run(`${command} ${redirections}`).then(async (exitCode) => {
      hasExited = true
      const exit = { exitCode, signal: undefined }
      const drain = setTimeout(() => setImmediate(resolve, exit), drainMilliseconds)
      await Promise.all(closings)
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
  let misses = 0
  const grow = (): void => {
    folder ??= mkdtempSync(join(tmpdir(), "ws-effect-pipes-"))
    const launcher = startLauncher(join(folder, String(misses)), base)
    if (!launcher) return
    all.push(launcher)
    const made = launcher.run(`mkfifo ${Object.values(launcher.pipes).map(quoteForSh).join(" ")}`)
    made.then((exitCode) => exitCode === 0 && idle.push(launcher))
  }
  return {
    start: (call, cwd, env, output) => {
      const command = misses < directStarts ? "" : commandFor(call, cwd, base, env)
      if (command === undefined) return undefined
      const launcher = idle.pop()
      try {
        if (launcher?.isUsable()) return launch(launcher, command, output, () => idle.push(launcher))
        if (++misses > directStarts && all.length < mostLaunchers) grow()
      } catch {
        // No temporary folder, or someone has cleaned it: a direct start needs none.
      }
      return undefined
    },
    close: () => {
      for (const { tree } of all) tree.release?.()
      if (folder) rmSync(folder, { recursive: true, force: true })
      return all.map(({ tree }) => tree)
    }
  }
}
