// A packument cut down to what resolving and the lockfile need. It is one line of header, and then the
// versions back to back, so that a reader parses only those that it picks. Runs in workers.
import { Buffer } from "node:buffer"
import { bestEffort } from "../../model/best-effort.ts"
import { inMiB, limits } from "../../model/limits.ts"
import { manifestFields, type StringMap } from "../../model/manifest.ts"
import { isObject, type JsonObject, own, remember } from "../../model/records.ts"
import { codeOf } from "../../system/files/absent.ts"
import { asBuffer } from "../../system/files/bytes.ts"
import { writeCacheFile } from "../../system/files/cache-file.ts"
import { inflate } from "../../system/files/gzip.ts"
import { discard } from "../workers/discard.ts"
import { JobError } from "../workers/job-error.ts"
import { JsonFieldFilter, shapeOf } from "./json-field-filter.ts"
import type { Packument } from "./packument.ts"

/** What the HTTP answer said about itself. */
export interface CacheValidators {
  readonly etag: string | undefined
  readonly lastModified: string | undefined
  /** In seconds, counted from the cache file's modification time. */
  readonly maxAge: number
  readonly abbreviated: boolean
}

interface Header extends CacheValidators {
  readonly tags: StringMap
  readonly versions: readonly string[]
  /** Where each version ends, in bytes after the header. The publishing times follow the last. */
  readonly ends: readonly number[]
  readonly size: number
}

const versionShape = shapeOf([...manifestFields, "name", "bundledDependencies", "hasInstallScript", "_hasShrinkwrap"], {
  scripts: shapeOf(["preinstall", "install", "postinstall"]),
  dist: shapeOf(["tarball", "integrity", "shasum"])
})

interface TrimJob {
  readonly body: Uint8Array
  readonly gzipped: boolean
  readonly validators: CacheValidators
  readonly cacheFile: string
}

function objectIn(text: string): JsonObject {
  const value: unknown = bestEffort(() => JSON.parse(text))
  return isObject(value) ? value : {}
}

/** The document's bytes are used up by it. */
function cutDown(document: Buffer, validators: CacheValidators): Uint8Array {
  const filter = new JsonFieldFilter(document)
  const versions: string[] = []
  const ends: number[] = []
  let [tags, times] = ["", ""]
  if (!filter.enterObject()) throw new SyntaxError("Expected an object")
  while (filter.nextMember()) {
    const key = filter.key()
    if (key === "dist-tags") tags = filter.takeValue()
    else if (key === "time") times = filter.takeValue()
    else if (key !== "versions" || !filter.enterObject()) filter.skipValue()
    else {
      while (filter.nextMember()) {
        versions.push(filter.key())
        filter.keepValue(versionShape)
        ends.push(filter.kept)
      }
    }
  }
  const size = filter.kept + Buffer.byteLength(times)
  const header = `${JSON.stringify({ ...validators, tags: objectIn(tags), versions, ends, size })}\n`
  const trimmed = Buffer.allocUnsafeSlow(Buffer.byteLength(header) + size)
  const start = trimmed.write(header)
  trimmed.write(times, start + document.copy(trimmed, start, 0, filter.kept))
  return trimmed
}

export function trimPackument({ body, gzipped, validators, cacheFile }: TrimJob): Uint8Array {
  let trimmed: Uint8Array
  try {
    const document = gzipped ? inflate(body, limits.packumentBytes) : asBuffer(body)
    trimmed = cutDown(document, validators)
    if (gzipped) discard(document)
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw new JobError("EBADRESPONSE", "The answer is not JSON")
    const isBig = codeOf(cause) === "ERR_BUFFER_TOO_LARGE"
    throw new JobError(
      "ETOOLARGE",
      isBig ? `The packument is larger than ${inMiB(limits.packumentBytes)}` : cause.message
    )
  }
  writeCacheFile(cacheFile, trimmed)
  return trimmed
}

/** Undefined where the bytes are not a whole trimmed packument. */
export function openTrimmedPackument(
  bytes: Uint8Array | undefined
): (Omit<Packument, "cached"> & CacheValidators) | undefined {
  const trimmed = asBuffer(bytes ?? new Uint8Array())
  const start = trimmed.indexOf("\n") + 1
  const { ends, size, ...facts } = objectIn(trimmed.toString("utf8", 0, start)) as unknown as Header
  if (start + size !== trimmed.length) return undefined
  const part = (at: number): JsonObject =>
    objectIn(trimmed.toString("utf8", start + (ends[at - 1] ?? 0), start + (ends[at] ?? size)))
  const manifests = new Map<string, JsonObject | undefined>()
  let times: JsonObject | undefined
  return {
    ...facts,
    release: (version) =>
      remember(manifests, version, () => {
        const at = facts.versions.lastIndexOf(version)
        return at < 0 ? undefined : part(at)
      }),
    publishedAt: (version) => {
      times ??= part(ends.length)
      return own(times as StringMap, version)
    }
  }
}
