import * as Effect from "effect/Effect"
import { attempt, ManifestError, ScriptError, WorkspaceError } from "../../model/errors.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { type DryRunTask, dryRunOf, notInPipeline } from "../../run/cache/dry-run.ts"
import { findBin } from "../../run/scripts/find-bin.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { type ExecuteOptions, executeTasks, type RunReport } from "../../run/tasks/execute.ts"
import { failingMissing, workspaceNames } from "../../run/tasks/missing.ts"
import { planBySort, type TaskPlan } from "../../run/tasks/plan.ts"
import { type Task, taskOf } from "../../run/tasks/task.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { isCmd, quoteForSh, shellOf } from "../../system/process/shell.ts"
import type { RunError } from "./run.ts"

interface ExecRequest extends Pick<ExecuteOptions, "terminal" | "env"> {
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
): Effect.Effect<{ readonly asked: readonly Task[]; readonly plan: TaskPlan }, RunError, Host> =>
  Effect.gen(function* () {
    const host = yield* Host
    const { packages } = yield* selectionOf(project)
    const { workspace, workspaces, group, filter } = project.config.settings
    // Paths among the arguments were typed for the current folder, unless other folders were asked for.
    const staysHere = packages.length === 1 && !workspaces && workspace.length + group.length + filter.length === 0
    const makePlan = (): { asked: Task[]; plan: TaskPlan } => {
      const asked = packages.map((one) => taskFor(project, host, one, staysHere ? project.cwd : one.path, request))
      return { asked, plan: planBySort(project, `exec ${request.command}`, asked, host.cores) }
    }
    return yield* attempt(makePlan, ManifestError, WorkspaceError)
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
    const options = { terminal: request.terminal, env: { npm_command: "exec", ...request.env } }
    return failingMissing(asked, project.config.settings, errorFor, executeTasks(project, plan, options))
  })

export const planExec = (project: Project, request: ExecRequest): Effect.Effect<DryRunTask[], RunError, Host> =>
  Effect.map(prepare(project, request), ({ plan }) => dryRunOf(plan, () => notInPipeline))
