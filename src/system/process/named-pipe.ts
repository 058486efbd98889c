import { Buffer } from "node:buffer"
import { closeSync, constants, openSync, readSync } from "node:fs"
import { Socket } from "node:net"
import { bestEffort } from "../../model/best-effort.ts"

/** Setting up a stream costs about as much as a short script does, so only a writer that lasts longer gets one. */
const streamAfterMilliseconds = 25

const scratch = Buffer.allocUnsafe(64 * 1024)

/** Passes on what is waiting in a pipe, and tells whether that was all: it has no writer left. */
function drain(fd: number, onData: (chunk: Uint8Array) => void): boolean {
  // One read empties it and the next finds its end, unless a writer in the background goes on.
  for (let reads = 0; reads < 2; reads++) {
    const size = bestEffort(() => readSync(fd, scratch))
    if (!size) return size === 0
    onData(Buffer.from(scratch.subarray(0, size)))
  }
  return false
}

/** Starts to read a named pipe. The result is for when its writer has exited, and waits for the pipe's end. */
export function readNamedPipe(path: string, onData: (chunk: Uint8Array) => void): () => Promise<unknown> {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
  let closed: Promise<unknown> | undefined
  const stream = (): Promise<unknown> =>
    (closed ??= new Promise((resolve) => {
      const socket = new Socket({ fd, readable: true, writable: false })
      socket.on("data", onData).on("close", resolve)
      socket.on("error", () => {})
    }))
  const timer = setTimeout(stream, streamAfterMilliseconds)
  return async () => {
    clearTimeout(timer)
    return closed || !drain(fd, onData) ? stream() : closeSync(fd)
  }
}
