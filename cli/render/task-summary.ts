import type { TaskResult, TaskStatus } from "../../src/model/task-events.ts"
import type { Preview } from "../../src/pipelines/run/select-tasks.ts"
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

/** Such as "3 passed", for each status that occurs. */
export const totalsOf = ({ paint }: Terminal, tasks: readonly TaskResult[]): string[] =>
  statuses.flatMap((status) => {
    const { length } = withStatus(tasks, status)
    return length > 0 ? [paint(statusStyles[status], `${length} ${status}`)] : []
  })

/** Such as "From the cache: 3 local, 2 remote, saving 41.0s of scripts". */
function savingsLines(tasks: readonly TaskResult[]): string[] {
  const hits = tasks.flatMap(({ cache }) => cache ?? [])
  const sources = ["local", "remote"].flatMap((wanted) => {
    const { length } = hits.filter(({ source }) => source === wanted)
    return length > 0 ? `${length} ${wanted}` : []
  })
  const saved = hits.reduce((sum, hit) => sum + hit.saved, 0)
  const saving = saved > 0 ? [`saving ${duration(saved)} of scripts`] : []
  return hits.length > 0 ? [`From the cache: ${[...sources, ...saving].join(", ")}`] : []
}

export function summaryLines(terminal: Terminal, tasks: readonly TaskResult[], elapsed: number): string[] {
  const { paint } = terminal
  const rowOf = ({ id, status, duration: took, exitCode, reason = "", cache }: TaskResult): string[] => [
    paint(statusStyles[status], status),
    sanitize(id),
    status === "skipped" ? "" : paint("dim", duration(took)),
    exitCode ? `exit code ${exitCode}` : sanitize(cache?.source === "remote" ? "remote" : reason)
  ]
  const totals = totalsOf(terminal, tasks).join(", ")
  return [
    ...table(statuses.flatMap((status) => withStatus(tasks, status).map(rowOf))),
    ...savingsLines(tasks),
    `${paint("bold", count(tasks.length, "task"))} in ${duration(elapsed)}: ${totals}`
  ]
}

export function dryRunLines({ paint }: Terminal, { tasks, shards = [] }: Preview): string[] {
  const verdicts = { hit: paint("cyan", "cache hit"), miss: paint("yellow", "cache miss"), off: "no cache" }
  const detail = (label: string, text: string): string => `  ${paint("dim", label.padEnd(5))} ${sanitize(text)}`
  const hits = tasks.filter(({ cache }) => cache === "hit").length
  return [
    ...tasks.flatMap(({ id, cache, source, reasons, dependencies, steps }) => [
      `${paint("bold", sanitize(id))}  ${verdicts[cache]}${source === "remote" ? " (remote)" : ""}${reasons.length > 0 ? `: ${sanitize(reasons.join("; "))}` : ""}`,
      ...(dependencies.length > 0 ? [detail("after", dependencies.join(", "))] : []),
      ...(cache === "hit" ? [] : steps.map(({ command, args }) => detail("runs", [command, ...args].join(" "))))
    ]),
    ...shards.map(
      ({ shard, tasks: ids }) => `${paint("bold", `shard ${shard}`)}  ${sanitize(ids.join(", ")) || "nothing"}`
    ),
    `${count(tasks.length, "task")}: ${tasks.length - hits} would run, ${hits} would come from the cache`
  ]
}
