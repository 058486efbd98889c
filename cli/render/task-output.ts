import { Buffer } from "node:buffer"
import type { TaskEvent, TaskLabel, TaskResult } from "../../src/model/task-events.ts"
import type { Settings } from "../../src/project/config/settings/index.ts"
import type { StreamName } from "../../src/system/process/script-process.ts"
import { lineBuffer } from "./lines.ts"
import { describeEnding } from "./task-summary.ts"
import type { Style, Terminal } from "./terminal.ts"
import { sanitize } from "./text.ts"

/** How one task's output reaches the terminal. */
interface TaskView {
  readonly announce: (event: string, command: string) => void
  readonly write: (stream: StreamName, chunk: Uint8Array) => void
  readonly end: (result: TaskResult) => void
}

/** Prints a finished task's heading and lines. */
export type BlockWriter = (heading: string, lines: readonly Uint8Array[], result: TaskResult) => void

interface Screen {
  readonly terminal: Terminal
  readonly write: (stream: StreamName, chunks: readonly Uint8Array[]) => void
}

export interface OutputStyle extends Pick<Settings, "json" | "output"> {
  /** Whether even a lone task gets a prefix, since others may be running from before. */
  readonly isShared?: boolean | undefined
  /** Replaces the plain form of a block, and makes blocks the default. */
  readonly writeBlock?: BlockWriter | undefined
}

const colours: readonly Style[] = ["cyan", "magenta", "blue", "yellow", "green"]
const streams = ["stdout", "stderr"] as const
const widestPrefix = 32

function loneView({ terminal, write }: Screen, { workspace }: TaskLabel): TaskView {
  return {
    announce: (event, command) =>
      terminal.log("notice", terminal.paint("dim", sanitize(`> ${workspace} ${event}\n> ${command}`))),
    write: (stream, chunk) => write(stream, [chunk]),
    end: () => {}
  }
}

/** Where the summary may never come, a task that ends badly has to say so at once. */
function tellingOfFailure({ terminal }: Screen, view: TaskView): TaskView {
  const end = (result: TaskResult): void => {
    view.end(result)
    const { id, status, exitCode, reason } = result
    if (status !== "failed" && (status !== "skipped" || reason === "interrupted")) return
    const why = exitCode ? `exit code ${exitCode}` : reason
    terminal.log(
      "error",
      `${terminal.paint(status === "failed" ? "red" : "yellow", status)} ${sanitize(`${id}: ${why}`)}`
    )
  }
  return { ...view, end }
}

function prefixedView({ terminal, write }: Screen, label: string): TaskView {
  const prefix = Buffer.from(label)
  const buffers = { stdout: lineBuffer(), stderr: lineBuffer() }
  const show = (stream: StreamName, lines: readonly Uint8Array[]): void =>
    write(
      stream,
      lines.flatMap((line) => [prefix, line])
    )
  const flush = (): void => {
    for (const stream of streams) show(stream, buffers[stream].flush())
  }
  return {
    announce: (_, command) => {
      flush()
      for (const line of sanitize(`$ ${command}`).split("\n"))
        terminal.log("notice", label + terminal.paint("dim", line))
    },
    write: (stream, chunk) => show(stream, buffers[stream].push(chunk)),
    end: flush
  }
}

/** The whole block goes to stdout, so that it stays in one piece where the two streams are collected apart. */
function groupedView({ terminal, write }: Screen, label: string, writeBlock: BlockWriter | undefined): TaskView {
  const buffers = { stdout: lineBuffer(), stderr: lineBuffer() }
  const block: Uint8Array[][] = []
  const flush = (): number => block.push(...streams.map((stream) => buffers[stream].flush()))
  const remark = (text: string): Uint8Array[] => (terminal.shows("notice") ? [Buffer.from(`${text}\n`)] : [])
  return {
    announce: (_, command) => {
      flush()
      block.push(remark(terminal.paint("dim", sanitize(`$ ${command}`))))
    },
    write: (stream, chunk) => block.push(buffers[stream].push(chunk)),
    end: (result) => {
      flush()
      const lines = block.splice(0).flat()
      if (lines.length === 0) return
      const ending = describeEnding(terminal, result)
      if (writeBlock) writeBlock(`${sanitize(result.id)} ${ending}`, lines, result)
      else write("stdout", [...remark(`${label} ${ending}`), ...lines, ...remark("")])
    }
  }
}

/** Shows what scripts write. Under `json` all of it goes to stderr. */
export function taskOutputRenderer(
  terminal: Terminal,
  { json, output, isShared, writeBlock }: OutputStyle
): (event: TaskEvent) => void {
  const write: Screen["write"] = (stream, chunks) => {
    if (chunks.length > 0) terminal.passOn(json ? "stderr" : stream, Buffer.concat(chunks))
  }
  const screen = { terminal, write }
  const views = new Map<string, TaskView>()
  const isGrouped = output === "grouped" || writeBlock !== undefined
  const plan = (tasks: readonly TaskLabel[]): void => {
    const isOneScript = !isShared && tasks.every(({ script }) => script === tasks[0]?.script)
    const nameOf = ({ id, workspace }: TaskLabel): string => sanitize(isOneScript ? workspace : id)
    const width = Math.min(widestPrefix, Math.max(...tasks.map((task) => nameOf(task).length)))
    const isLone = tasks.length === 1 && !isShared
    const isEndless = !isLone && tasks.some(({ persistent }) => persistent)
    for (const [at, task] of tasks.entries()) {
      const paint = (text: string): string => terminal.paint(colours[at % colours.length] ?? "cyan", text)
      const prefix = terminal.shows("error") ? `${paint(`${nameOf(task).padEnd(width)} |`)} ` : ""
      // A block comes when its task ends, which a persistent one does not.
      const several = (): TaskView =>
        isGrouped && !task.persistent
          ? groupedView(screen, paint(`── ${sanitize(task.id)}`), writeBlock)
          : prefixedView(screen, prefix)
      const view = isLone ? loneView(screen, task) : several()
      views.set(task.id, isEndless ? tellingOfFailure(screen, view) : view)
    }
  }
  return (event) => {
    if (event._tag === "TasksPlanned") plan(event.tasks)
    else if (event._tag === "ScriptStarted") views.get(event.id)?.announce(event.event, event.command)
    else if (event._tag === "TaskOutput") views.get(event.id)?.write(event.stream, event.chunk)
    else views.get(event.result.id)?.end(event.result)
  }
}
