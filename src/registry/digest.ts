// A packument cut down to what resolving and the lockfile need. It is one line of header, and then the
// releases back to back, so that a reader parses only those that it picks. Runs in workers.
import { Buffer } from "node:buffer"
import { gunzipSync } from "node:zlib"
import { codeOf } from "../files/absent.ts"
import { writeCacheFile } from "../files/cache-file.ts"
import { inMiB, limits } from "../model/limits.ts"
import type { StringMap } from "../model/manifest.ts"
import { isObject, type JsonObject, remember } from "../model/records.ts"
import { JobError } from "../workers/job-error.ts"
import { objectAt, type Packument } from "./packument.ts"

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
  readonly times: readonly (string | null)[]
  /** Where each release ends, in characters after the header. */
  readonly ends: readonly number[]
}

const keptFields = [
  ...["name", "version", "dependencies", "optionalDependencies", "peerDependencies", "peerDependenciesMeta"],
  ...["bundleDependencies", "bundledDependencies", "acceptDependencies", "funding", "engines", "os", "cpu", "libc"],
  ...["license", "bin", "deprecated", "workspaces", "hasInstallScript"]
]

function cutDown(release: JsonObject): string {
  const kept: Record<string, unknown> = {}
  for (const field of keptFields) if (release[field] !== undefined) kept[field] = release[field]
  const { preinstall, install, postinstall } = objectAt(release, "scripts")
  if (preinstall || install || postinstall) kept.hasInstallScript = true
  const { tarball, integrity, shasum } = objectAt(release, "dist")
  kept.dist = integrity ? { tarball, integrity } : { tarball, shasum }
  return JSON.stringify(kept)
}

export interface DigestJob {
  readonly body: Uint8Array
  readonly gzipped: boolean
  readonly provenance: Provenance
  readonly cacheFile: string
}

export function digestPackument({ body, gzipped, provenance, cacheFile }: DigestJob): string {
  let digest: string
  try {
    const bytes = gzipped
      ? gunzipSync(body, { maxOutputLength: limits.packumentBytes, chunkSize: 256 * 1024 })
      : Buffer.from(body.buffer, body.byteOffset, body.length)
    const document: unknown = JSON.parse(bytes.toString("utf8", bytes[0] === 0xef ? 3 : 0))
    if (!isObject(document)) throw new TypeError("not an object")
    const [releases, time] = [objectAt(document, "versions"), objectAt(document, "time")]
    const versions = Object.keys(releases)
    const texts = versions.map((version) => cutDown(objectAt(releases, version)))
    let end = 0
    const ends = texts.map(({ length }) => (end += length))
    const times = versions.map((version) => time[version])
    digest = `${JSON.stringify({ ...provenance, tags: objectAt(document, "dist-tags"), versions, times, ends })}\n${texts.join("")}`
  } catch (cause) {
    if (codeOf(cause) !== "ERR_BUFFER_TOO_LARGE") throw new JobError("EBADRESPONSE", "The answer is not JSON")
    throw new JobError("ETOOLARGE", `The packument is larger than ${inMiB(limits.packumentBytes)}`)
  }
  writeCacheFile(cacheFile, digest)
  return digest
}

/** Undefined where the text is not a whole digest. */
export function openDigest(digest: string): (Omit<Packument, "cached"> & Provenance) | undefined {
  const start = digest.indexOf("\n") + 1
  let header: Header
  try {
    header = JSON.parse(digest.slice(0, start)) as Header
    if (start + (header.ends.at(-1) ?? 0) !== digest.length) return undefined
  } catch {
    return undefined
  }
  const { ends, times, ...facts } = header
  const parsed = new Map<string, JsonObject | undefined>()
  const parse = (at: number): JsonObject | undefined =>
    at < 0 ? undefined : (JSON.parse(digest.slice(start + (ends[at - 1] ?? 0), start + (ends[at] ?? 0))) as JsonObject)
  let positions: Map<string, number> | undefined
  const positionOf = (version: string): number => {
    positions ??= new Map(facts.versions.map((known, at) => [known, at]))
    return positions.get(version) ?? -1
  }
  return {
    ...facts,
    release: (version) => remember(parsed, version, () => parse(facts.versions.lastIndexOf(version))),
    publishedAt: (version) => times[positionOf(version)] ?? undefined
  }
}
