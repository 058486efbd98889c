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

/** Results go to stdout and everything else to stderr, where a status may stay below the rest. */
export interface Terminal {
  /** Writes a line of the result. */
  readonly print: (line: string) => void
  readonly printJson: (value: unknown) => void
  /** Writes a line to stderr if the log level allows it. */
  readonly log: (level: LogLevel, line: string) => void
  /** Writes a script's output as it is. */
  readonly passOn: (stream: "stdout" | "stderr", bytes: Uint8Array) => void
  readonly shows: (level: LogLevel) => boolean
  /** Replaces the status, of one line or several; an empty one removes it. Does nothing unless `interactive`. */
  readonly status: (text: string) => void
  readonly interactive: boolean
  /** The height of the screen that both streams go to. Undefined where one of them goes elsewhere. */
  readonly rows: () => number | undefined
  /** The `FORCE_COLOR` that gives a script behind a pipe our colours. Undefined where we show none. */
  readonly forceColor: string | undefined
  readonly paint: Paint
}

/** A reader that leaves early, like `head`, is not an error. */
export function tolerateClosedOutput(): void {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {})
}

function colourLevel({ FORCE_COLOR = "0", COLORTERM = "", TERM = "" }: NodeJS.ProcessEnv): string {
  if (FORCE_COLOR !== "0") return FORCE_COLOR
  if (/^(?:truecolor|24bit)$/.test(COLORTERM)) return "3"
  return TERM.includes("256") ? "2" : "1"
}

const usualRows = 24

export function openTerminal(settings: Partial<Pick<Settings, "loglevel" | "color" | "progress">>): Terminal {
  const { env, stdout, stderr } = process
  const shows = (level: LogLevel): boolean =>
    logLevels.indexOf(level) <= logLevels.indexOf(settings.loglevel ?? "notice")
  const isTerminal = Boolean(stderr.isTTY) && env.TERM !== "dumb"
  const forced = env.FORCE_COLOR !== undefined && env.FORCE_COLOR !== "0"
  const colours = settings.color ?? (!env.NO_COLOR && (forced || (isTerminal && Boolean(stdout.isTTY))))
  const interactive = isTerminal && settings.progress !== false && !env.CI && shows("notice")
  let shown = ""
  const status = (text: string): void => {
    if (!interactive || text === shown) return
    const erase = shown
      .split("\n")
      .map(() => "\x1b[2K")
      .join("\x1b[A")
    // Wrapping is off while it is written, so that each line takes one row.
    stderr.write(`\r${erase}\x1b[?7l${text}\x1b[?7h`)
    shown = text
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
    rows: () => (isTerminal && stdout.isTTY ? stderr.rows || usualRows : undefined),
    forceColor: colours && (settings.color || env.FORCE_COLOR !== "0") ? colourLevel(env) : undefined,
    paint: (style, text) => (colours ? `\x1b[${styles[style][0]}m${text}\x1b[${styles[style][1]}m` : text)
  }
}
