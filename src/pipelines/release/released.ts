// What a registry holds of a package, and how that differs from what would be packed now.
import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"
import { ArchiveError, type ManifestError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { dependencyFields } from "../../model/manifest.ts"
import { compareText } from "../../model/order.ts"
import { isObject, type JsonObject, objectAt } from "../../model/records.ts"
import { expectJson, isSuccess, refusal } from "../../packages/http/answers.ts"
import { Http, type HttpError } from "../../packages/http/http.ts"
import { downloadUrl, packumentUrl, usualTarballUrl } from "../../packages/registry/addresses.ts"
import { type Packument, packumentOf } from "../../packages/registry/packument.ts"
import { algorithmOf, hashOf, strongestHashes } from "../../packages/store/integrity.ts"
import type { Config } from "../../project/config/config.ts"
import { idOf, openTarball, type Tarball } from "./tarball.ts"

/** What a registry has of a name right now; undefined where it has nothing. */
export const releasesOf = (
  config: Config,
  registry: string,
  name: string
): Effect.Effect<Packument | undefined, HttpError, Http> =>
  Effect.gen(function* () {
    const headers = { accept: "application/json", "accept-encoding": "gzip", "cache-control": "no-cache" }
    const request = { url: packumentUrl(registry, name), registry, headers, maxBytes: limits.packumentBytes }
    const response = yield* (yield* Http).send(config, request)
    if (response.status === 404) return undefined
    if (!isSuccess(response)) return yield* refusal(config, response, `Cannot look up ${name}`, registry)
    return packumentOf(yield* expectJson(response))
  })

/** Also undefined where the registry will not say: some are write-only. */
export const publishedSoFar = (
  config: Config,
  registry: string,
  name: string
): Effect.Effect<Packument | undefined, never, Http> =>
  Effect.orElseSucceed(releasesOf(config, registry, name), () => undefined)

const sortedEntries = (json: JsonObject): [string, unknown][] =>
  Object.entries(json).sort(([left], [right]) => compareText(left, right))

/** A manifest less what packers change: layout, the order of fields and dependencies, and a stamp of the commit. */
function meaningOf({ gitHead: _stamp, ...json }: JsonObject): string {
  const isUnordered = (field: string): boolean => dependencyFields.some((known) => known === field)
  const fields = sortedEntries(json).map(([field, value]) => [
    field,
    isUnordered(field) && isObject(value) ? sortedEntries(value) : value
  ])
  return JSON.stringify(fields)
}

/** The paths that only one has, or whose contents differ. Modes do not count, since packers disagree on them. */
function differingFiles(ours: Tarball, theirs: Tarball): string[] {
  const [left, right] = [ours, theirs].map(({ files }) => new Map(files.map(({ path, content }) => [path, content])))
  const paths = new Set([...ours.files, ...theirs.files].map(({ path }) => path))
  const differs = (path: string): boolean => {
    if (path === "package.json") return meaningOf(ours.json) !== meaningOf(theirs.json)
    const [one, other] = [left?.get(path), right?.get(path)]
    return !one || !other || Buffer.compare(one, other) !== 0
  }
  return [...paths].filter(differs).sort(compareText)
}

const fits = (bytes: Uint8Array, hashes: readonly string[]): boolean =>
  hashes.some((hash) => hashOf(bytes, algorithmOf(hash)) === hash)

export type CompareError = HttpError | ArchiveError | ManifestError

/** The files in which a tarball differs from a release. The release is downloaded only where the hashes differ. */
export const compareWithRelease = (
  config: Config,
  registry: string,
  tarball: Tarball,
  release: JsonObject
): Effect.Effect<string[], CompareError, Http> =>
  Effect.gen(function* () {
    const { name, version } = tarball
    const { integrity, tarball: listed } = objectAt(release, "dist")
    const hashes = typeof integrity === "string" ? strongestHashes(integrity) : []
    if (fits(tarball.bytes, hashes)) return []
    const home = { ...config, settings: { ...config.settings, registry } }
    const url = typeof listed === "string" ? downloadUrl(home, name, listed) : usualTarballUrl(registry, name, version)
    const response = yield* (yield* Http).send(config, { url, registry, maxBytes: limits.tarballBytes })
    if (!isSuccess(response)) return yield* refusal(config, response, `Cannot download ${idOf(tarball)}`, registry)
    if (hashes.length > 0 && !fits(response.body, hashes)) {
      const message = `The download of ${idOf(tarball)} does not match its integrity`
      return yield* new ArchiveError({ code: "EINTEGRITY", message, url: response.url })
    }
    return differingFiles(tarball, yield* openTarball(response.body, response.url))
  })

/** Some of the paths, for a message. */
export function someFiles(paths: readonly string[], limit = 5): string {
  const rest = paths.length - limit
  return paths.slice(0, limit).join(", ") + (rest > 0 ? ` and ${rest} more` : "")
}
