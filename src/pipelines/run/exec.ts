import * as Effect from "effect/Effect"
import { attempt, ManifestError, ScriptError, WorkspaceError } from "../../model/errors.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { dryRunOf, notInPipeline } from "../../run/cache/dry-run.ts"
import { findBin } from "../../run/scripts/find-bin.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { executeTasks, type OutputOptions, type RunReport } from "../../run/tasks/execute.ts"
import { failingMissing, workspaceNames } from "../../run/tasks/missing.ts"
import { planBySort, type TaskPlan } from "../../run/tasks/plan.ts"
import { type Task, taskOf } from "../../run/tasks/task.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { isCmd, quoteForSh, shellOf } from "../../system/process/shell.ts"
import { inNamedOrder } from "./named-order.ts"
import type { RunError } from "./run.ts"
import { type Preview, type SelectedTasks, selectTasks } from "./select-tasks.ts"

interface ExecRequest extends OutputOptions {
  /** The name of a bin, or with `shell` a whole command line. */
  readonly command: string
  readonly shell?: boolean | undefined
  readonly args?: readonly string[] | undefined
}

function taskFor(project: Project, host: HostFacts, workspace: Workspace, cwd: string, request: ExecRequest): Task {
  const { command, shell, args = [] } = request
  if (shell) return { ...taskOf(workspace, "exec", [{ event: "npx", command, args }]), cwd }
  const [program, ...leading] = findBin(workspace, cwd, command, host) ?? []
  if (program === undefined) return taskOf(workspace, command, [])
  const usesCmd = isCmd(shellOf(project.config.settings["script-shell"], host.os, host.env))
  const step = { event: "npx", command: usesCmd ? `"${program}"` : quoteForSh(program), args: [...leading, ...args] }
  return { ...taskOf(workspace, command, [step]), cwd }
}

const prepare = (
  project: Project,
  request: ExecRequest
): Effect.Effect<SelectedTasks & { readonly plan: TaskPlan }, RunError, Host> =>
  Effect.gen(function* () {
    const host = yield* Host
    const { workspace, workspaces, group, filter } = project.config.settings
    // Paths among the arguments were typed for the current folder, unless other folders were asked for.
    const isImplied = !workspaces && workspace.length + group.length + filter.length === 0
    const selected = yield* selectTasks(project, (one, _, all) =>
      taskFor(project, host, one, isImplied && all.length === 1 ? project.cwd : one.path, request)
    )
    const makePlan = (): TaskPlan => planBySort(project, `exec ${request.command}`, selected.asked, host.cores)
    return { ...selected, plan: inNamedOrder(yield* attempt(makePlan, ManifestError, WorkspaceError), selected.named) }
  })

/** Runs an installed bin or a command line in the selected workspaces. It never downloads anything. */
export const execCommand = (
  project: Project,
  request: ExecRequest
): Effect.Effect<RunReport, RunError, Host | Reporter | ScriptRunner> =>
  Effect.flatMap(prepare(project, request), ({ asked, plan }) => {
    const errorFor = (missing: readonly Task[]): ScriptError =>
      new ScriptError({
        code: "ENOBIN",
        message: `No command "${request.command}" is installed for ${workspaceNames(missing)}`,
        hint: "exec downloads nothing: install the package that has it first."
      })
    const { terminal, pipedEnv, onPlanned } = request
    const options = { terminal, pipedEnv, onPlanned, env: { npm_command: "exec", ...request.env } }
    return failingMissing(asked, project.config.settings, errorFor, executeTasks(project, plan, options))
  })

export const planExec = (project: Project, request: ExecRequest): Effect.Effect<Preview, RunError, Host> =>
  Effect.map(prepare(project, request), ({ plan, shards }) => ({ tasks: dryRunOf(plan, () => notInPipeline), shards }))
