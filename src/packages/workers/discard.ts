import { Buffer } from "node:buffer"
import { MessageChannel, type MessagePort } from "node:worker_threads"
import { bestEffort } from "../../model/best-effort.ts"

let nowhere: MessagePort | undefined

/**
 * Frees the memory behind some bytes at once, by sending it through a closed port. The next archive then gets the
 * same pages, where waiting for the collector would have the system clear new ones. Nothing else may use that memory.
 */
export function discard({ buffer }: Uint8Array): void {
  // Small buffers are parts of a pool.
  if (buffer.byteLength <= Buffer.poolSize) return
  if (!nowhere) {
    nowhere = new MessageChannel().port1
    nowhere.close()
  }
  bestEffort(() => nowhere?.postMessage(undefined, [buffer as ArrayBuffer]))
}
