import type { Warning } from "../../model/events.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { Plan } from "../schedule/scheduler.ts"
import { planWorkspaces } from "../schedule/workspace-order.ts"
import { isIdle, type Task, taskOf } from "./task.ts"

export interface TaskPlan extends Plan<Task> {
  readonly warnings: readonly Warning[]
}

/** Orders one task for each of some workspaces by `workspaces-sort` alone. Throws as `planWorkspaces` does. */
export function planBySort(project: Project, command: string, tasks: readonly Task[], cores: number): TaskPlan {
  const { settings } = project.config
  const busy = tasks.filter((task) => !isIdle(task))
  const selected = busy.map(({ workspace }) => workspace)
  const order = planWorkspaces(project, { command, selected, settings, cores })
  if (settings.parallel) return { nodes: busy, dependenciesOf: () => [], concurrency: Infinity, warnings: [] }
  const byWorkspace = new Map<Workspace, Task>(order.nodes.map((workspace) => [workspace, taskOf(workspace, "", [])]))
  for (const task of busy) byWorkspace.set(task.workspace, task)
  return {
    nodes: [...byWorkspace.values()],
    dependenciesOf: ({ workspace }) =>
      [...order.dependenciesOf(workspace)].flatMap((one) => byWorkspace.get(one) ?? []),
    isIdle,
    concurrency: order.concurrency,
    warnings: order.warnings
  }
}
