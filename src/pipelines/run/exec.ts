import { existsSync } from "node:fs"
import { join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, type Failure, ManifestError, ScriptError, WorkspaceError } from "../../model/errors.ts"
import { labelOf, type Manifest } from "../../model/manifest.ts"
import { redact } from "../../model/redact.ts"
import { globalFolders } from "../../project/config/npm-folders.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { dryRunOf, notInPipeline } from "../../run/cache/dry-run.ts"
import { binFolders } from "../../run/scripts/environment.ts"
import { binOf, type FoundBin, findBin, findPackage } from "../../run/scripts/find-bin.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { executeTasks, type OutputOptions, type RunReport } from "../../run/tasks/execute.ts"
import { failingMissing, workspaceNames } from "../../run/tasks/missing.ts"
import { planBySort, type TaskPlan } from "../../run/tasks/plan.ts"
import { type Task, taskOf } from "../../run/tasks/task.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { isCmd, quoteForSh, shellOf } from "../../system/process/shell.ts"
import { selectsNothing } from "./exec-project.ts"
import type { KeptTools } from "./kept-tools.ts"
import { inNamedOrder } from "./named-order.ts"
import { type Preview, type SelectedTasks, selectTasks } from "./select-tasks.ts"

export interface ToolsRequest {
  readonly specs: readonly string[]
  /** Whether the first package must say which command to run. */
  readonly needsCommand: boolean
}

export interface ExecRequest<R = never> extends OutputOptions {
  /** The name of a bin, a package's spec, or with `shell` a whole command line. */
  readonly command: string
  readonly shell?: boolean | undefined
  readonly args?: readonly string[] | undefined
  /** Specs of packages whose bins the command needs. With any, the command is taken as written. */
  readonly packages?: readonly string[] | undefined
  /** Default: the current folder, or that of each workspace that was asked for. */
  readonly cwd?: string | undefined
  /** Gets what is not installed. Without it, nothing is downloaded. */
  readonly fetch?: ((request: ToolsRequest) => Effect.Effect<KeptTools, Failure, R>) | undefined
}

export function unclearCommand(manifest: Manifest): ScriptError {
  const { name = "The package", bin = {} } = manifest
  const [first, ...others] = Object.keys(bin)
  const label = labelOf(name, manifest)
  if (first === undefined) return new ScriptError({ code: "ENOBIN", message: `${label} has no command` })
  return new ScriptError({
    code: "ENOBIN",
    message: `${label} has several commands, and none is named like it: ${[first, ...others].join(", ")}`,
    hint: `Choose one, as in: ws-effect npx --package ${name} ${first}`
  })
}

/** `scripts/build.sh` would otherwise be read as a hosted repository, and a whole line as a package. */
function mayBeSpec(command: string, cwd: string): boolean {
  const [, folder] = /^(\w[^:@/]*)\//.exec(command) ?? []
  if (folder !== undefined && !/\.(?:tgz|tar|tar\.gz)$/.test(command)) return !existsSync(resolve(cwd, folder))
  return !/^[^@/]*\s/.test(command)
}

/** How one workspace starts the command, or else what has to be fetched for it. */
function lookUp<R>(
  { config }: Project,
  host: HostFacts,
  { workspace, cwd = workspace.path }: Task,
  { command, shell, packages = [] }: ExecRequest<R>
): FoundBin | ToolsRequest | undefined {
  const present = packages.map((spec) => findPackage(workspace.path, spec))
  const missing = packages.filter((_, at) => !present[at])
  if (missing.length > 0) return { specs: missing, needsCommand: false }
  if (shell) return { words: [command] }
  if (packages.length > 0) {
    return present.map((one) => one && binOf(one, command, workspace.path)).find(Boolean) ?? { words: [command] }
  }
  const found = findBin(workspace, cwd, command, host, globalFolders(host, config.settings))
  if (found || config.settings["if-present"] || !mayBeSpec(command, cwd)) return found
  const installed = findPackage(workspace.path, command)
  if (installed) throw unclearCommand(installed.manifest)
  return { specs: [command], needsCommand: true }
}

/** The words that sh, bash or zsh would keep for themselves. */
const builtins =
  /^(?:alias|bg|bind|break|builtin|caller|case|cd|command|continue|declare|dirs|do|done|echo|enable|eval|exec|exit|export|false|fc|fg|for|function|getopts|hash|help|history|if|in|jobs|kill|let|local|logout|popd|print|printf|pushd|pwd|read|readonly|repeat|return|select|set|shift|source|suspend|test|time|times|trap|true|type|ulimit|umask|unalias|unset|until|wait|where|which|while)$/

/** A bin that is named like a builtin is only reached by its path. */
function pastBuiltins(program: string, { path }: Workspace, first: string | undefined): string {
  if (!builtins.test(program)) return program
  const folders = [...(first ? [first] : []), ...binFolders(path)]
  return folders.map((folder) => join(folder, program)).find(existsSync) ?? program
}

type Prepared = SelectedTasks & { readonly plan: TaskPlan }

const prepare = <R>(project: Project, request: ExecRequest<R>): Effect.Effect<Prepared, Failure, Host | R> =>
  Effect.gen(function* () {
    const host = yield* Host
    const { command, shell, args = [], fetch } = request
    const { "script-shell": scriptShell } = project.config.settings
    // Paths among the arguments were typed for the current folder, unless other folders were asked for.
    const isImplied = selectsNothing(project)
    const cwdOf = ({ path }: Workspace, isAlone: boolean): string =>
      request.cwd ?? (isImplied && isAlone ? project.cwd : path)
    const quote = (program: string): string =>
      isCmd(shellOf(scriptShell, host.os, host.env)) ? `"${program}"` : quoteForSh(program)

    const fetched = new Map<string, KeptTools | undefined>()
    const supply = Effect.fnUntraced(function* (tools: ToolsRequest) {
      const key = tools.specs.join("\n")
      if (fetch && !fetched.has(key)) {
        // A word that names no package either is a missing command, which leaves the other workspaces running.
        const isUnknown = ({ code, chain }: Failure): boolean =>
          tools.needsCommand && !chain && /^E(?:404|INVALID(?:TAG|PACKAGE)NAME)$/.test(code)
        fetched.set(key, yield* Effect.catchIf(fetch(tools), isUnknown, () => Effect.succeed(undefined)))
      }
      const kept = fetched.get(key)
      const name = tools.needsCommand ? kept?.command : command
      return kept && name ? { words: [name], folder: join(kept.folder, "node_modules", ".bin") } : undefined
    })
    const withStep = Effect.fnUntraced(function* (task: Task) {
      const found = yield* attempt(() => lookUp(project, host, task, request), ManifestError, ScriptError)
      const bin: FoundBin | undefined = found && "specs" in found ? yield* supply(found) : found
      const [program, ...leading] = bin?.words ?? []
      if (program === undefined) return task
      const line = {
        command: shell ? program : quote(pastBuiltins(program, task.workspace, bin?.folder)),
        args: [...leading, ...args]
      }
      return { ...task, steps: [{ event: "npx", ...line, binFolder: bin?.folder }] }
    })

    const selected = yield* selectTasks(project, (one, _, all) => ({
      ...taskOf(one, shell ? "exec" : redact(command), [{ event: "npx", command, args }]),
      cwd: cwdOf(one, all.length === 1)
    }))
    const asked: Task[] = yield* Effect.forEach(selected.asked, (task) => withStep({ ...task, steps: [] }))
    const makePlan = (): TaskPlan => planBySort(project, `exec ${command}`, asked, host.cores)
    const plan = inNamedOrder(yield* attempt(makePlan, ManifestError, WorkspaceError), selected.named)
    return { ...selected, asked, plan }
  })

/** Runs a bin, a package or a command line in the selected workspaces. */
export const execCommand = <R = never>(
  project: Project,
  request: ExecRequest<R>
): Effect.Effect<RunReport, Failure, Host | Reporter | ScriptRunner | R> =>
  Effect.flatMap(prepare(project, request), ({ asked, plan }) => {
    const errorFor = (missing: readonly Task[]): ScriptError =>
      new ScriptError({
        code: "ENOBIN",
        message: `No command "${redact(request.command)}" is installed for ${workspaceNames(missing)}`,
        hint: "No package has that name either. --package names the one that has the command."
      })
    const { terminal, pipedEnv, onPlanned } = request
    const options = { terminal, pipedEnv, onPlanned, env: { npm_command: "exec", ...request.env } }
    return failingMissing(asked, project.config.settings, errorFor, executeTasks(project, plan, options))
  })

/** What would have to be fetched is shown as it was typed. */
export const planExec = (project: Project, request: ExecRequest): Effect.Effect<Preview, Failure, Host> =>
  prepare(project, { ...request, fetch: ({ specs }) => Effect.succeed({ folder: "", command: specs[0] }) }).pipe(
    Effect.map(({ plan, shards }) => ({ tasks: dryRunOf(plan, () => notInPipeline), shards }))
  )
