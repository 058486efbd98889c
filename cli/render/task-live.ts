import { Buffer } from "node:buffer"
import { someOf } from "../../src/model/enumerate.ts"
import { remember } from "../../src/model/records.ts"
import type { TaskEvent, TaskLabel, TaskResult } from "../../src/model/task-events.ts"
import { lineBuffer } from "./lines.ts"
import { totalsOf } from "./task-summary.ts"
import type { Terminal } from "./terminal.ts"
import { duration, sanitize, table } from "./text.ts"

/** What is running, waiting and finished, kept below the scripts' output. */
export interface LiveView {
  readonly hear: (event: TaskEvent) => void
  /** The last lines of the tasks that have failed since the last call. */
  readonly recap: () => string[]
  readonly close: () => void
}

interface Running {
  readonly label: TaskLabel
  readonly since: number
}

interface Tail {
  readonly buffers: Map<string, ReturnType<typeof lineBuffer>>
  lines: Uint8Array[]
}

const spinner = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"
const frameEvery = 100
const mostRows = 8
const tailLines = 15
const mostTails = 5

const oneLine = (text: string): string => sanitize(text).replace(/\s+/g, " ")

/** A line as it was left on the screen, with its colours but without what moves the cursor. */
function replayable(bytes: Uint8Array): string {
  const line = Buffer.from(bytes).toString().trimEnd()
  const visible = line.slice(line.lastIndexOf("\r") + 1).slice(0, 500)
  // biome-ignore lint/suspicious/noControlCharactersInRegex: escape sequences are what it is about
  const kept = visible.replace(/\x1b(?:c|\[[\d;?]*[A-Za-ln-z])/g, "")
  return kept.includes("\x1b") ? `${kept}\x1b[0m` : kept
}

export function liveView(terminal: Terminal): LiveView {
  const { paint } = terminal
  const waiting = new Map<string, TaskLabel>()
  const running = new Map<string, Running>()
  const tails = new Map<string, Tail>()
  const failed: string[][] = []
  let ended: TaskResult[] = []

  const rowOf = ({ label, since }: Running): string[] => {
    if (label.persistent) return [paint("green", "●"), oneLine(label.id), paint("dim", "persistent")]
    const frame = spinner[Math.floor(Date.now() / frameEvery) % spinner.length] ?? ""
    return [paint("cyan", frame), oneLine(label.id), paint("dim", duration(Date.now() - since))]
  }
  const lines = (): string[] => {
    const room = Math.max(0, Math.min(mostRows, (terminal.rows() ?? 0) - 4))
    const counts = [
      ...(running.size > 0 ? [`${running.size} running`] : []),
      ...(waiting.size > 0 ? [`${waiting.size} waiting`] : []),
      ...totalsOf(terminal, ended)
    ]
    const active = [...running.values()].sort((a, b) => Number(!!a.label.persistent) - Number(!!b.label.persistent))
    return [
      "",
      ...table(active.slice(0, room).map(rowOf)),
      ...(waiting.size > 0 ? [paint("dim", `·  waiting: ${oneLine(someOf([...waiting.keys()], 4))}`)] : []),
      counts.join(", ")
    ]
  }
  const draw = (): void => terminal.status(running.size + waiting.size > 0 ? lines().join("\n") : "")
  const ticks = setInterval(draw, frameEvery)
  // Output takes the view away. It comes back once the lines that are at hand have been written.
  let redraw: ReturnType<typeof setTimeout> | undefined
  const drawSoon = (): void => {
    redraw ??= setTimeout(() => {
      redraw = undefined
      draw()
    }, 10)
  }

  const start = (id: string): void => {
    const label = waiting.get(id)
    if (label) running.set(id, { label, since: Date.now() })
    waiting.delete(id)
  }
  const keep = (id: string, stream: string, chunk: Uint8Array): void => {
    const tail = remember(tails, id, (): Tail => ({ buffers: new Map(), lines: [] }))
    tail.lines = tail.lines.concat(remember(tail.buffers, stream, lineBuffer).push(chunk)).slice(-tailLines)
  }
  const end = (result: TaskResult): void => {
    const tail = tails.get(result.id)
    if (result.status === "failed" && tail) {
      const last = [...tail.lines, ...[...tail.buffers.values()].flatMap(({ flush }) => flush())].slice(-tailLines)
      failed.push([paint("red", `── the last lines of ${oneLine(result.id)}`), ...last.map(replayable), ""])
    }
    for (const byId of [waiting, running, tails]) byId.delete(result.id)
    ended.push(result)
  }
  return {
    hear: (event) => {
      if (event._tag === "TasksPlanned") {
        ended = []
        for (const task of event.tasks) waiting.set(task.id, task)
      } else if (event._tag === "ScriptStarted") start(event.id)
      else if (event._tag === "TaskOutput") keep(event.id, event.stream, event.chunk)
      else end(event.result)
      drawSoon()
    },
    recap: () => failed.splice(0).slice(0, mostTails).flat(),
    close: () => {
      clearInterval(ticks)
      clearTimeout(redraw)
      terminal.status("")
    }
  }
}
