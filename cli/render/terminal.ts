import process from "node:process"
import { logLevels } from "../../src/project/config/settings/general.ts"
import type { Settings } from "../../src/project/config/settings/index.ts"

const styles = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  blue: [34, 39],
  magenta: [35, 39],
  cyan: [36, 39]
} as const

export type Style = keyof typeof styles
export type Paint = (style: Style, text: string) => string
type LogLevel = (typeof logLevels)[number]

/** Results go to stdout and everything else to stderr, where one status line may stay below the rest. */
export interface Terminal {
  /** Writes a line of the result. */
  readonly print: (line: string) => void
  readonly printJson: (value: unknown) => void
  /** Writes a line to stderr if the log level allows it. */
  readonly log: (level: LogLevel, line: string) => void
  /** Writes a script's output as it is. */
  readonly passOn: (stream: "stdout" | "stderr", bytes: Uint8Array) => void
  readonly shows: (level: LogLevel) => boolean
  /** Replaces the status line; an empty one removes it. Does nothing unless `interactive`. */
  readonly status: (line: string) => void
  readonly interactive: boolean
  readonly paint: Paint
}

/** A reader that leaves early, like `head`, is not an error. */
export function tolerateClosedOutput(): void {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {})
}

export function openTerminal(settings: Partial<Pick<Settings, "loglevel" | "color" | "progress">>): Terminal {
  const { env, stdout, stderr } = process
  const shows = (level: LogLevel): boolean =>
    logLevels.indexOf(level) <= logLevels.indexOf(settings.loglevel ?? "notice")
  const isTerminal = Boolean(stderr.isTTY) && env.TERM !== "dumb"
  const forced = env.FORCE_COLOR !== undefined && env.FORCE_COLOR !== "0"
  const colours = settings.color ?? (!env.NO_COLOR && (forced || (isTerminal && Boolean(stdout.isTTY))))
  const interactive = isTerminal && settings.progress !== false && !env.CI && shows("notice")
  let hasStatus = false
  const status = (line: string): void => {
    if (!interactive || (!hasStatus && line === "")) return
    // Wrapping is off while it is written, so that one carriage return always gets back to its start.
    stderr.write(`\r\x1b[2K\x1b[?7l${line}\x1b[?7h`)
    hasStatus = line !== ""
  }
  const write = (stream: NodeJS.WriteStream, line: string): void => {
    status("")
    stream.write(`${line}\n`)
  }
  return {
    print: (line) => write(stdout, line),
    printJson: (value) => write(stdout, JSON.stringify(value, null, 2)),
    log: (level, line) => {
      if (shows(level)) write(stderr, line)
    },
    passOn: (stream, bytes) => {
      status("")
      process[stream].write(bytes)
    },
    shows,
    status,
    interactive,
    paint: (style, text) => (colours ? `\x1b[${styles[style][0]}m${text}\x1b[${styles[style][1]}m` : text)
  }
}
