import { Buffer } from "node:buffer"
import { createHash } from "node:crypto"
import { closeSync, openSync, readSync, type Stats } from "node:fs"
import { digestOf } from "../../system/files/digest.ts"
import { stampFrom } from "../../system/files/stamp.ts"

export { digestOfJson } from "../../system/files/digest.ts"

let scratch: Buffer | undefined

/** Gives the next piece of a file, which fills `into` unless it is the last. */
function readPiece(descriptor: number, into: Buffer): Buffer {
  let size = 0
  for (let read = -1; read !== 0 && size < into.length; size += read) {
    read = readSync(descriptor, into, size, into.length - size, null)
  }
  return into.subarray(0, size)
}

export function digestOfFile(path: string): string {
  scratch ??= Buffer.allocUnsafe(1024 * 1024)
  const descriptor = openSync(path, "r")
  try {
    let piece = readPiece(descriptor, scratch)
    // For most files, setting up a running hash would take longer than the hashing.
    if (piece.length < scratch.length) return digestOf(piece)
    const hash = createHash("sha256")
    for (; piece.length > 0; piece = readPiece(descriptor, scratch)) hash.update(piece)
    return hash.digest("hex")
  } finally {
    closeSync(descriptor)
  }
}

/** By path: a file's stamp followed by its digest. */
type KnownDigests = Map<string, string>

export type FileDigester = (path: string, stats: Stats) => string

/** A file this fresh could change again within one tick of its file system's clock, and keep its stamp. */
export const isSettled = (changedAt: number): boolean => Date.now() - changedAt > 2000

/** Reads a file only if its stamp has changed. The stamp holds the ctime, which no tool can set back. */
export const fileDigester =
  (known: KnownDigests, onLearn: () => void): FileDigester =>
  (path, stats) => {
    const stamp = `${stampFrom(stats)} `
    const record = known.get(path)
    if (record?.startsWith(stamp)) return record.slice(stamp.length)
    const keepsStamp = isSettled(Math.max(stats.mtimeMs, stats.ctimeMs))
    const digest = digestOfFile(path)
    if (keepsStamp) {
      known.set(path, stamp + digest)
      onLearn()
    }
    return digest
  }

export const isExecutable = ({ mode }: Stats): boolean => (mode & 0o100) !== 0

/** Text that carries its own digest, so that any damage to it shows. */
export function seal(value: unknown): string {
  const text = JSON.stringify(value)
  return `${digestOf(text)}\n${text}`
}

/** Undefined where the text is not as `seal` left it. */
export function unseal(sealed: string): unknown {
  const [digest, text] = [sealed.slice(0, 64), sealed.slice(65)]
  return digest === digestOf(text) ? JSON.parse(text) : undefined
}
