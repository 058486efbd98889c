import { Buffer } from "node:buffer"

const newline = 0x0a
const lineBreak = Buffer.from("\n")

/** A script that never ends its line must not be held back, or fill memory, for ever. */
const longestLine = 1024 * 1024

/** Gathers chunks into whole lines. It works on bytes, so a character split between chunks stays intact. */
interface LineBuffer {
  /** The lines that this chunk completes, each with its line break. */
  readonly push: (chunk: Uint8Array) => Uint8Array[]
  /** An unfinished last line, if there is one. */
  readonly flush: () => Uint8Array[]
}

export function lineBuffer(): LineBuffer {
  let held: Uint8Array[] = []
  let heldBytes = 0
  const take = (ending: Uint8Array): Uint8Array => {
    const line = held.length > 0 ? Buffer.concat([...held, ending]) : ending
    held = []
    heldBytes = 0
    return line
  }
  return {
    push: (chunk) => {
      const lines: Uint8Array[] = []
      let start = 0
      for (let end = chunk.indexOf(newline); end >= 0; end = chunk.indexOf(newline, start)) {
        lines.push(take(chunk.subarray(start, end + 1)))
        start = end + 1
      }
      if (start < chunk.length) held.push(chunk.subarray(start))
      heldBytes += chunk.length - start
      return heldBytes > longestLine ? [...lines, take(lineBreak)] : lines
    },
    flush: () => (heldBytes > 0 ? [take(lineBreak)] : [])
  }
}
