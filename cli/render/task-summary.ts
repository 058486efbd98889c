import type { TaskResult, TaskStatus } from "../../src/model/task-events.ts"
import type { DryRunTask } from "../../src/run/cache/dry-run.ts"
import type { Style, Terminal } from "./terminal.ts"
import { count, duration, sanitize, table } from "./text.ts"

/** In the order of the summary, which ends with what needs attention. */
const statusStyles: Readonly<Record<TaskStatus, Style>> = {
  cached: "cyan",
  passed: "green",
  skipped: "yellow",
  stopped: "yellow",
  failed: "red"
}
const statuses = Object.keys(statusStyles) as TaskStatus[]

export const describeEnding = ({ paint }: Terminal, result: TaskResult): string =>
  `${paint(statusStyles[result.status], result.status)} ${paint("dim", duration(result.duration))}`

const withStatus = (tasks: readonly TaskResult[], wanted: TaskStatus): TaskResult[] =>
  tasks.filter(({ status }) => status === wanted)

export const tally = (tasks: readonly TaskResult[]): Record<string, number> =>
  Object.fromEntries(statuses.map((status) => [status, withStatus(tasks, status).length]))

export function summaryLines({ paint }: Terminal, tasks: readonly TaskResult[], elapsed: number): string[] {
  const rowOf = ({ id, status, duration: took, exitCode, reason = "" }: TaskResult): string[] => [
    paint(statusStyles[status], status),
    sanitize(id),
    status === "skipped" ? "" : paint("dim", duration(took)),
    exitCode ? `exit code ${exitCode}` : sanitize(reason)
  ]
  const groups = statuses
    .map((status) => [status, withStatus(tasks, status)] as const)
    .filter(([, some]) => some.length > 0)
  const totals = groups.map(([status, some]) => paint(statusStyles[status], `${some.length} ${status}`)).join(", ")
  return [
    ...table(groups.flatMap(([, some]) => some.map(rowOf))),
    `${paint("bold", count(tasks.length, "task"))} in ${duration(elapsed)}: ${totals}`
  ]
}

export function dryRunLines({ paint }: Terminal, tasks: readonly DryRunTask[]): string[] {
  const verdicts = { hit: paint("cyan", "cache hit"), miss: paint("yellow", "cache miss"), off: "no cache" }
  const detail = (label: string, text: string): string => `  ${paint("dim", label.padEnd(5))} ${sanitize(text)}`
  const hits = tasks.filter(({ cache }) => cache === "hit").length
  return [
    ...tasks.flatMap(({ id, cache, reasons, dependencies, steps }) => [
      `${paint("bold", sanitize(id))}  ${verdicts[cache]}${reasons.length > 0 ? `: ${sanitize(reasons.join("; "))}` : ""}`,
      ...(dependencies.length > 0 ? [detail("after", dependencies.join(", "))] : []),
      ...(cache === "hit" ? [] : steps.map(({ command, args }) => detail("runs", [command, ...args].join(" "))))
    ]),
    `${count(tasks.length, "task")}: ${tasks.length - hits} would run, ${hits} would come from the cache`
  ]
}
