import { own } from "../../model/records.ts"
import type { TaskLabel } from "../../model/task-events.ts"
import { denoJsonOf } from "../../project/manifest/manifest-file.ts"
import { denoTaskOf } from "../../project/workspaces/scripts.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { quoteForSh } from "../../system/process/shell.ts"

export interface Step {
  readonly event: string
  readonly command: string
  readonly args: readonly string[]
  /** Where it is written. Default: the package.json. */
  readonly file?: string | undefined
  /** Goes first on its PATH. */
  readonly binFolder?: string | undefined
}

export interface Task {
  /** `name#script`. */
  readonly id: string
  readonly workspace: Workspace
  readonly script: string
  /** Empty where there is nothing to run. The task then only passes order along. */
  readonly steps: readonly Step[]
  /** Default: the workspace's folder. */
  readonly cwd?: string | undefined
}

export const taskOf = (workspace: Workspace, script: string, steps: readonly Step[]): Task => ({
  id: `${workspace.name}#${script}`,
  workspace,
  script,
  steps
})

export const commandLineOf = ({ command, args }: Step): string => [command, ...args.map(quoteForSh)].join(" ")

export const isIdle = ({ steps }: Task): boolean => steps.length === 0

export const labelOfTask = ({ id, workspace, script }: Task): TaskLabel => ({
  id,
  workspace: workspace.name,
  path: workspace.location || ".",
  script
})

export interface StepOptions {
  readonly args: readonly string[]
  /** Whether pre and post scripts run. */
  readonly hooks: boolean
  readonly os: string
}

/** What `run <script>` runs in a package, with npm's stand-ins for `restart` and `env`. Empty if it is missing. */
export function stepsOf(workspace: Workspace, script: string, options: StepOptions): Step[] {
  const { args, hooks, os } = options
  const { manifest, file } = workspace
  const task = denoTaskOf(workspace, script)
  if (task) {
    const { command } = task
    return [{ event: script, command, args: command ? args : [], file: denoJsonOf(file)?.path }]
  }
  const hook = (event: string): Step[] => {
    const command = hooks ? own(manifest.scripts, event) : undefined
    return command ? [{ event, command, args: [] }] : []
  }
  const main = (): Step[] => {
    const command = own(manifest.scripts, script)
    if (command !== undefined) return [{ event: script, command, args }]
    if (script === "env") return [{ event: script, command: os === "win32" ? "SET" : "env", args }]
    const start = script === "restart" ? stepsOf(workspace, "start", options) : []
    return start.length > 0 ? [...stepsOf(workspace, "stop", { ...options, args: [] }), ...start] : []
  }
  const steps = main()
  return steps.length > 0 ? [...hook(`pre${script}`), ...steps, ...hook(`post${script}`)] : []
}
