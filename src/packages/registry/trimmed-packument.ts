// A packument cut down to what resolving and the lockfile need. It is one line of header, and then the
// releases back to back, so that a reader parses only those that it picks. Runs in workers.
import { Buffer } from "node:buffer"
import { bestEffort } from "../../model/best-effort.ts"
import { inMiB, limits } from "../../model/limits.ts"
import { manifestFields, type StringMap } from "../../model/manifest.ts"
import { isObject, type JsonObject, own, remember } from "../../model/records.ts"
import { codeOf } from "../../system/files/absent.ts"
import { asBuffer } from "../../system/files/bytes.ts"
import { writeCacheFile } from "../../system/files/cache-file.ts"
import { inflate } from "../../system/files/gzip.ts"
import { JobError } from "../workers/job-error.ts"
import { Sieve, shapeOf } from "./json-field-filter.ts"
import type { Packument } from "./packument.ts"

/** What the HTTP answer said about itself. */
export interface Provenance {
  readonly etag: string | undefined
  readonly lastModified: string | undefined
  /** In seconds, counted from the cache file's modification time. */
  readonly maxAge: number
  readonly abbreviated: boolean
}

interface Header extends Provenance {
  readonly tags: StringMap
  readonly versions: readonly string[]
  /** Where each release ends, in bytes after the header. The publishing times follow the last. */
  readonly ends: readonly number[]
  readonly size: number
}

const releaseShape = shapeOf([...manifestFields, "name", "bundledDependencies", "hasInstallScript"], {
  scripts: shapeOf(["preinstall", "install", "postinstall"]),
  dist: shapeOf(["tarball", "integrity", "shasum"])
})

interface DigestJob {
  readonly body: Uint8Array
  readonly gzipped: boolean
  readonly provenance: Provenance
  readonly cacheFile: string
}

function objectIn(text: string): JsonObject {
  const value: unknown = bestEffort(() => JSON.parse(text))
  return isObject(value) ? value : {}
}

/** The document's bytes are used up by it. */
function cutDown(document: Buffer, provenance: Provenance): Uint8Array {
  const sieve = new Sieve(document)
  const versions: string[] = []
  const ends: number[] = []
  let [tags, times] = ["", ""]
  if (!sieve.enterObject()) throw new SyntaxError("Expected an object")
  while (sieve.nextMember()) {
    const key = sieve.key()
    if (key === "dist-tags") tags = sieve.takeValue()
    else if (key === "time") times = sieve.takeValue()
    else if (key !== "versions" || !sieve.enterObject()) sieve.skipValue()
    else {
      while (sieve.nextMember()) {
        versions.push(sieve.key())
        sieve.keepValue(releaseShape)
        ends.push(sieve.kept)
      }
    }
  }
  const size = sieve.kept + Buffer.byteLength(times)
  const header = `${JSON.stringify({ ...provenance, tags: objectIn(tags), versions, ends, size })}\n`
  const digest = Buffer.allocUnsafeSlow(Buffer.byteLength(header) + size)
  const start = digest.write(header)
  digest.write(times, start + document.copy(digest, start, 0, sieve.kept))
  return digest
}

export function digestPackument({ body, gzipped, provenance, cacheFile }: DigestJob): Uint8Array {
  let digest: Uint8Array
  try {
    digest = cutDown(gzipped ? inflate(body, limits.packumentBytes) : asBuffer(body), provenance)
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw new JobError("EBADRESPONSE", "The answer is not JSON")
    const isBig = codeOf(cause) === "ERR_BUFFER_TOO_LARGE"
    throw new JobError(
      "ETOOLARGE",
      isBig ? `The packument is larger than ${inMiB(limits.packumentBytes)}` : cause.message
    )
  }
  writeCacheFile(cacheFile, digest)
  return digest
}

/** Undefined where the bytes are not a whole digest. */
export function openDigest(bytes: Uint8Array | undefined): (Omit<Packument, "cached"> & Provenance) | undefined {
  const digest = asBuffer(bytes ?? new Uint8Array())
  const start = digest.indexOf("\n") + 1
  const { ends, size, ...facts } = objectIn(digest.toString("utf8", 0, start)) as unknown as Header
  if (start + size !== digest.length) return undefined
  const part = (at: number): JsonObject =>
    objectIn(digest.toString("utf8", start + (ends[at - 1] ?? 0), start + (ends[at] ?? size)))
  const releases = new Map<string, JsonObject | undefined>()
  let times: JsonObject | undefined
  return {
    ...facts,
    release: (version) =>
      remember(releases, version, () => {
        const at = facts.versions.lastIndexOf(version)
        return at < 0 ? undefined : part(at)
      }),
    publishedAt: (version) => {
      times ??= part(ends.length)
      return own(times as StringMap, version)
    }
  }
}
