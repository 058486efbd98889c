import type { Buffer } from "node:buffer"
import { gunzipSync } from "node:zlib"
import { asBuffer } from "./bytes.ts"

/** The inflated size according to the trailer, which nothing vouches for. */
export const announcedSize = (gzip: Uint8Array): number =>
  gzip.length < 18 ? 0 : asBuffer(gzip).readUInt32LE(gzip.length - 4)

/** Inflates into one piece of the announced size, which saves joining many. Throws a RangeError past `maxBytes`. */
export function inflate(gzip: Uint8Array, maxBytes: number): Buffer {
  const chunkSize = Math.max(Math.min(announcedSize(gzip), maxBytes, 64 * gzip.length) + 1, 16 * 1024)
  return gunzipSync(gzip, { maxOutputLength: maxBytes, chunkSize })
}
