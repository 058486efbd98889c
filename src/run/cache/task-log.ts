import { Buffer } from "node:buffer"
import type { OutputListener, StreamName } from "../../system/process/script-process.ts"
import type { CacheEntry } from "./task-cache.ts"

export const mostLogBytes = 16 * 1024 * 1024

interface LogRecorder {
  readonly record: OutputListener
  readonly log: () => CacheEntry["log"]
}

/** Keeps a task's output for replay, joining what it writes to one stream in a row. */
export function logRecorder(): LogRecorder {
  const runs: { readonly stream: StreamName; readonly chunks: Uint8Array[] }[] = []
  let size = 0
  const append: OutputListener = (stream, chunk) => {
    const last = runs.at(-1)
    if (last?.stream === stream) last.chunks.push(chunk)
    else runs.push({ stream, chunks: [chunk] })
  }
  return {
    record: (stream, chunk) => {
      if (size > mostLogBytes) return
      size += chunk.length
      append(stream, chunk)
      if (size > mostLogBytes) append("stderr", Buffer.from("\n[the rest of this log was too long to cache]\n"))
    },
    log: () => runs.map(({ stream, chunks }) => [stream, Buffer.concat(chunks).toString("base64")])
  }
}

export function replayLog(log: CacheEntry["log"], show: OutputListener): void {
  for (const [stream, bytes] of log) show(stream, Buffer.from(bytes, "base64"))
}
