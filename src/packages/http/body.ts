import { Buffer } from "node:buffer"
import type { IncomingMessage } from "node:http"
import type { Share } from "../../model/budget.ts"

/** An answer up to this size never waits for memory. Their number is bounded, and their sum small. */
const smallAnswer = 256 * 1024

export interface BodyRules {
  readonly maxBytes: number
  readonly memory: Share | undefined
}

interface BodyListener {
  readonly onTooLarge: () => void
  /** `isHeldBack` while it is we who keep the server waiting. */
  readonly onProgress: (isHeldBack: boolean) => void
  readonly onEnd: (body: Uint8Array, isCutShort: boolean) => void
}

/** A copy of `size` bytes, in memory of its own that can be moved to a thread. */
function resized(body: Buffer, size: number): Buffer {
  const copy = Buffer.allocUnsafeSlow(size)
  body.copy(copy)
  return copy
}

/** Collects an answer's body, and stops reading while there is no memory to be had for it. */
export function receiveBody(incoming: IncomingMessage, { maxBytes, memory }: BodyRules, listener: BodyListener): void {
  const announced = Number(incoming.headers["content-length"] ?? 0)
  let content: Buffer = Buffer.allocUnsafeSlow(0)
  let [size, taken] = [0, smallAnswer]
  const proceed = (): void => {
    listener.onProgress(false)
    incoming.resume()
  }
  const take = (capacity: number): void => {
    const more = capacity - taken
    if (more <= 0 || !memory) return
    taken = capacity
    if (memory.take(more, proceed)) return
    incoming.pause()
    listener.onProgress(true)
  }

  if (announced > maxBytes) {
    listener.onTooLarge()
    return
  }
  // Copied as they come, the chunks die young, which spares the collector.
  incoming.on("data", (chunk: Buffer) => {
    listener.onProgress(false)
    const needed = size + chunk.length
    if (needed > maxBytes) return listener.onTooLarge()
    if (needed > content.length) {
      content = resized(content, needed <= announced ? announced : Math.min(2 * needed, maxBytes))
      take(content.length)
    }
    size += chunk.copy(content, size)
  })
  incoming.on("end", () => listener.onEnd(size === content.length ? content : resized(content, size), size < announced))
  take(announced)
}
