import type { Settings } from "../../src/project/config/settings/index.ts"
import type { RunSummary } from "../../src/run/tasks/task-recorder.ts"
import { renderFailure } from "./failure.ts"
import { summaryLines, tally } from "./task-summary.ts"
import type { Terminal } from "./terminal.ts"

/** A run that was interrupted has no exit code, and its failures are not shown again. */
export type RunEnd = Pick<RunSummary, "tasks" | "duration"> & Partial<RunSummary>

const mostFailuresShown = 5

export function renderRunEnd(
  terminal: Terminal,
  { json, filter, shard, watch }: Pick<Settings, "json" | "filter" | "shard" | "watch">,
  { tasks, duration, failures = [], exitCode }: RunEnd,
  recap: readonly string[] = []
): void {
  if (recap.length > 0) terminal.log("error", ["", ...recap].join("\n"))
  for (const failure of failures.slice(0, mostFailuresShown)) renderFailure(terminal, failure, false)
  const needsSummary = tasks.length > (watch ? 0 : 1) || tasks[0]?.status === "cached"
  if (json) terminal.printJson({ tasks, summary: tally(tasks), duration, exitCode })
  else if (tasks.length === 0 && shard) terminal.log("notice", `Shard ${shard} has nothing to run.`)
  else if (tasks.length === 0 && filter.length > 0) terminal.log("notice", "The filter leaves nothing to run.")
  else if (needsSummary) {
    const level = exitCode === 0 ? "notice" : "error"
    terminal.log(level, ["", ...summaryLines(terminal, tasks, duration)].join("\n"))
  }
}
