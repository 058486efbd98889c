import type { TaskEvent, TaskLabel, TaskResult } from "../../src/model/task-events.ts"
import type { Settings } from "../../src/project/config/settings/index.ts"
import type { Environment } from "../../src/system/host/host.ts"
import { type RunEnd, renderRunEnd } from "./run-end.ts"
import type { LiveView } from "./task-live.ts"
import { taskOutputRenderer } from "./task-output.ts"
import type { Terminal } from "./terminal.ts"

/** All that is shown of a run, in the form that suits the terminal or the CI service. */
export interface TaskDisplay {
  /** Comes before the tasks' events. It loads no more than these tasks need. */
  readonly prepare: (tasks: readonly TaskLabel[]) => Promise<void>
  readonly hear: (event: TaskEvent) => void
  /** Without a report, as after a signal, it sums up what it has heard since the last one. */
  readonly sumUp: (report?: RunEnd) => void
  readonly close: () => void
}

/** `isShared` is for a display that serves one run after another. */
export function taskDisplay(plain: Terminal, settings: Settings, env: Environment, isShared: boolean): TaskDisplay {
  const { json, output } = settings
  let terminal = plain
  let render = taskOutputRenderer(terminal, { json, output, isShared })
  let live: LiveView | undefined
  let isPrepared = false
  const ended: TaskResult[] = []
  const startedAt = Date.now()
  return {
    prepare: async (tasks) => {
      if (isPrepared || (tasks.length < 2 && !isShared)) return
      isPrepared = true
      if (env.GITHUB_ACTIONS === "true" && !json && output !== "prefixed" && plain.shows("notice")) {
        const folding = (await import("./task-folding.ts")).foldingOn(plain)
        terminal = folding.terminal
        render = taskOutputRenderer(terminal, { json, output, isShared, writeBlock: folding.writeBlock })
      } else if (plain.rows() !== undefined && plain.shows("error")) {
        live = (await import("./task-live.ts")).liveView(plain)
      }
    },
    hear: (event) => {
      if (event._tag === "TaskEnded") ended.push(event.result)
      render(event)
      live?.hear(event)
    },
    sumUp: (report) => {
      const heard = { tasks: ended.splice(0), duration: Date.now() - startedAt }
      if (isShared && (report ?? heard).tasks.length === 0) return
      renderRunEnd(terminal, { ...settings, watch: isShared }, report ?? heard, live?.recap())
    },
    close: () => live?.close()
  }
}
