import { Buffer } from "node:buffer"

/** The same memory with Buffer's methods, which bytes lose on their way between threads. */
export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)

/** What can be moved to another thread instead of copied: the memory of bytes that share it with nothing else. */
export const memoryOf = (value: unknown): ArrayBuffer[] =>
  value instanceof Uint8Array && value.byteLength === value.buffer.byteLength ? [value.buffer as ArrayBuffer] : []
