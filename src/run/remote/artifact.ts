// What the server keeps for one result. It is gzip around a line that names the format, a line of JSON with the entry
// and each content's digest and size, and then those contents in that order. Paths and links are in the entry alone,
// so an artifact is never unpacked: it is restored by the same checks and rule as a local result.
import { Buffer } from "node:buffer"
import { promisify } from "node:util"
import { gunzipSync, gzip } from "node:zlib"
import { bestEffort } from "../../model/best-effort.ts"
import { inMiB, limits } from "../../model/limits.ts"
import { isObject } from "../../model/records.ts"
import { codeOf } from "../../system/files/absent.ts"
import { digestOf } from "../../system/files/digest.ts"
import { nestsTooDeep } from "../../system/files/json.ts"
import { isWellFormed } from "../cache/check-entry.ts"
import type { CacheEntry } from "../cache/task-cache.ts"

const format = "ws-effect-artifact-v1"

export interface Artifact {
  readonly entry: CacheEntry
  /** By digest. */
  readonly contents: ReadonlyMap<string, Uint8Array>
}

/** 64 hex digits, where Turborepo's have 16. The format is in it, so versions that differ never see each other's. */
export const artifactIdOf = (key: string): string => digestOf(`${format} ${key}`)

export const tooLarge = `it is larger than ${inMiB(limits.artifactBytes)}`
const damaged = "it is damaged"

/** Undefined for one that no reader would take for its size. */
export async function packArtifact({ entry, contents }: Artifact): Promise<Uint8Array | undefined> {
  const sizes = [...contents].map(([digest, { length }]) => [digest, length])
  const whole = Buffer.concat([Buffer.from(`${format}\n${JSON.stringify({ entry, sizes })}\n`), ...contents.values()])
  return whole.length > limits.artifactBytes ? undefined : await promisify(gzip)(whole)
}

function inflate(body: Uint8Array): Buffer | string {
  try {
    return gunzipSync(body, { maxOutputLength: limits.artifactBytes })
  } catch (cause) {
    return codeOf(cause) === "ERR_BUFFER_TOO_LARGE" ? tooLarge : damaged
  }
}

/** Undefined unless the sizes use up the bytes, and each piece has its digest. */
function split(bytes: Buffer, sizes: readonly unknown[]): Map<string, Uint8Array> | undefined {
  const contents = new Map<string, Uint8Array>()
  let at = 0
  for (const pair of sizes) {
    const [digest, size]: unknown[] = Array.isArray(pair) ? pair : []
    if (typeof size !== "number" || !Number.isInteger(size) || size < 0) return undefined
    const piece = bytes.subarray(at, at + size)
    if (digestOf(piece) !== digest) return undefined
    contents.set(digest, piece)
    at += size
  }
  return at === bytes.length ? contents : undefined
}

/** The result for a key, or what is wrong with the body. */
export function unpackArtifact(body: Uint8Array, key: string): Artifact | string {
  const bytes = inflate(body)
  if (typeof bytes === "string") return bytes
  const start = format.length + 1
  const end = bytes.toString("latin1", 0, start) === `${format}\n` ? bytes.indexOf("\n", start) : -1
  const header: unknown = end < 0 ? undefined : bestEffort(() => JSON.parse(bytes.toString("utf8", start, end)))
  if (!isObject(header) || nestsTooDeep(header) || !isObject(header.entry) || !Array.isArray(header.sizes)) {
    return damaged
  }
  const entry = header.entry as unknown as CacheEntry
  const contents = split(bytes.subarray(end + 1), header.sizes)
  if (!contents || !isWellFormed(entry)) return damaged
  if (entry.key !== key) return "it is another task's"
  // One content may stand for many files, and it is the files that fill the disk.
  const restoredBytes = entry.outputs.reduce(
    (sum, one) => sum + (one.kind === "file" ? (contents.get(one.digest)?.length ?? Number.NaN) : 0),
    0
  )
  if (Number.isNaN(restoredBytes)) return damaged
  return restoredBytes > limits.artifactBytes ? tooLarge : { entry, contents }
}
