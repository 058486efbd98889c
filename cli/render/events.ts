import type { InstallStage, ProgressEvent } from "../../src/model/events.ts"
import type { Terminal } from "./terminal.ts"
import { count, sanitize } from "./text.ts"

const verbs: Readonly<Record<InstallStage, string>> = {
  resolve: "resolving",
  fetch: "fetching",
  link: "linking",
  scripts: "building"
}
const barWidth = 24
const redrawEvery = 60

function statusLine({ paint }: Terminal, stage: InstallStage, done: number, total: number | undefined): string {
  const verb = paint("bold", verbs[stage].padEnd(9))
  if (total === undefined) return `${verb} ${count(done, "package")}`
  const filled = Math.round((barWidth * done) / total)
  return `${verb} ${paint("cyan", "━".repeat(filled))}${paint("dim", "─".repeat(barWidth - filled))} ${done}/${total}`
}

/** Shows the library's events: progress as a status line on a terminal, and as one line per stage elsewhere. */
export function eventRenderer(terminal: Terminal): (event: ProgressEvent) => void {
  let shownStage: InstallStage | undefined
  let drawnAt = 0
  const progress = (stage: InstallStage, done: number, total: number | undefined): void => {
    const isNew = stage !== shownStage
    shownStage = stage
    if (!terminal.interactive) {
      if (isNew && total !== 0) {
        terminal.log("notice", `${verbs[stage]} ${total ? count(total, "package") : "packages"}`)
      }
    } else if (done === total) terminal.status("")
    else if (isNew || Date.now() - drawnAt > redrawEvery) {
      drawnAt = Date.now()
      terminal.status(statusLine(terminal, stage, done, total))
    }
  }
  return (event) => {
    if (event._tag === "Progress") progress(event.stage, event.done, event.total)
    else if (event._tag === "Warning") {
      terminal.log("warn", `${terminal.paint("yellow", "warn")} ${sanitize(event.message)}`)
    } else if (event._tag === "Notice") terminal.log("notice", sanitize(event.message))
    else if (event._tag === "Debug" && terminal.shows("http")) {
      terminal.log("http", terminal.paint("dim", sanitize(event.message)))
    }
  }
}
