import { Buffer } from "node:buffer"
import { createHash } from "node:crypto"
import { closeSync, openSync, readSync, type Stats } from "node:fs"
import { digestOf } from "../files/digest.ts"

export const digestOfJson = (value: unknown): string => digestOf(JSON.stringify(value))

let scratch: Buffer | undefined

export function digestOfFile(path: string): string {
  scratch ??= Buffer.allocUnsafe(1024 * 1024)
  const hash = createHash("sha256")
  const descriptor = openSync(path, "r")
  try {
    for (let size = readSync(descriptor, scratch); size > 0; size = readSync(descriptor, scratch)) {
      hash.update(scratch.subarray(0, size))
    }
  } finally {
    closeSync(descriptor)
  }
  return hash.digest("hex")
}

/** By path: a file's stamp followed by its digest. */
type KnownDigests = Map<string, string>

export type FileDigester = (path: string, stats: Stats) => string

/** A file this fresh could change again within one tick of its file system's clock, and keep its stamp. */
const settleMilliseconds = 2000

/** Reads a file only if its stamp has changed. The stamp holds the ctime, which no tool can set back. */
export const fileDigester =
  (known: KnownDigests, onLearn: () => void): FileDigester =>
  (path, { mtimeMs, ctimeMs, size, ino }) => {
    const stamp = `${mtimeMs} ${ctimeMs} ${size} ${ino} `
    const record = known.get(path)
    if (record?.startsWith(stamp)) return record.slice(stamp.length)
    const isSettled = Date.now() - Math.max(mtimeMs, ctimeMs) > settleMilliseconds
    const digest = digestOfFile(path)
    if (isSettled) {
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
