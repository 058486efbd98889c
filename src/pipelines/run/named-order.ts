// npm takes `-w a -w b` one after the other, and scripts written for it rely on that.
import { amend } from "../../model/errors.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { RunReport } from "../../run/tasks/execute.ts"
import type { TaskPlan } from "../../run/tasks/plan.ts"
import type { Task } from "../../run/tasks/task.ts"

/** Breaks ties by the order of the flags. Other workspaces come first, since a named one may be waiting for them. */
export function inNamedOrder<P extends TaskPlan>(plan: P, named: readonly Workspace[]): P {
  if (named.length < 2) return plan
  const ranks = new Map(named.map((workspace, rank) => [workspace, rank]))
  const rankOf = ({ workspace }: Task): number => ranks.get(workspace) ?? -1
  return { ...plan, nodes: plan.nodes.toSorted((left, right) => rankOf(left) - rankOf(right)) }
}

const serialHint =
  "These workspaces ran side by side. --workspaces-sort-algorithm=linear runs them in turn, in the order named, as npm does."

export function withSerialHint(report: RunReport, plan: TaskPlan, named: readonly Workspace[]): RunReport {
  const [first, ...others] = report.failures
  if (first?._tag !== "ScriptError" || plan.concurrency === 1) return report
  const started = new Set(report.tasks.filter(({ status }) => status !== "skipped").map(({ path }) => path))
  if (named.filter(({ location }) => started.has(location)).length < 2) return report
  return {
    ...report,
    failures: [amend(first, { hint: [first.hint, serialHint].filter(Boolean).join(" ") }), ...others]
  }
}
