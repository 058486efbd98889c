// A log that was kept on a terminal has colours only because we asked for them, and must not bring them into a pipe.
import { Buffer } from "node:buffer"
import type { OutputListener } from "../../system/process/script-process.ts"

/** Opens such a log. To a terminal it is a reset that does nothing. */
export const forcedColoursMark: Uint8Array = Buffer.from("\x1b[0;0;0m")

// biome-ignore lint/suspicious/noControlCharactersInRegex: escape sequences are what it is about
const colourCodes = /\x1b\[[\d;:]*m/g

/** Replays a log as the script would have written it now. */
export function replaying(show: OutputListener, wantsColours: boolean): OutputListener {
  let wasForced = false
  return (stream, logged) => {
    const isMark = !wasForced && Buffer.compare(logged.subarray(0, forcedColoursMark.length), forcedColoursMark) === 0
    const chunk = isMark ? logged.subarray(forcedColoursMark.length) : logged
    wasForced ||= isMark
    if (!wasForced || wantsColours) show(stream, chunk)
    else show(stream, Buffer.from(Buffer.from(chunk).toString("latin1").replace(colourCodes, ""), "latin1"))
  }
}
