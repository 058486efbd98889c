import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { FetchError } from "../../model/errors.ts"
import { type Manifest, normalizeManifest } from "../../model/manifest.ts"
import type { Config } from "../../project/config/config.ts"
import { nestsTooDeep } from "../../system/files/json.ts"
import type { HttpError } from "../http/http.ts"
import type { Packument } from "./packument.ts"
import type { PackumentRequest, Registry } from "./registry.ts"

/** One version of a package, and where its files come from. */
export interface VersionManifest {
  readonly manifest: Manifest
  readonly resolved: string | undefined
  readonly integrity: string | undefined
}

const hash = Schema.optional(Schema.NullOr(Schema.String))
const isPublished = Schema.is(
  Schema.Struct({
    version: Schema.String,
    dist: Schema.Struct({ tarball: Schema.String.pipe(Schema.pattern(/^https?:\/\//)), integrity: hash, shasum: hash })
  })
)

export function versionManifestOf(
  packument: Packument,
  name: string,
  version: string
): Either.Either<VersionManifest, FetchError> {
  const published = packument.release(version)
  if (!isPublished(published)) {
    const message = `The registry's entry for ${name}@${version} lacks a version or a tarball URL`
    return Either.left(new FetchError({ code: "EINCOMPLETEMANIFEST", message }))
  }
  if (nestsTooDeep(published)) {
    return Either.left(
      new FetchError({
        code: "ETOOLARGE",
        message: `The registry's entry for ${name}@${version} nests too deeply`
      })
    )
  }
  const { tarball, integrity, shasum } = published.dist
  return Either.right({
    // The name is the one that was asked for: a version cannot claim another's, and with it that one's trust.
    manifest: normalizeManifest({ ...published, name }),
    resolved: tarball,
    integrity: integrity || (shasum ? `sha1-${Buffer.from(shasum, "hex").toString("base64")}` : undefined)
  })
}

/** A version that is known to exist. Releases never change, so a cached packument of any age that has it will do. */
export const exactVersionManifest = (
  registry: Registry["Type"],
  config: Config,
  request: PackumentRequest,
  version: string
): Effect.Effect<VersionManifest, HttpError> =>
  Effect.gen(function* () {
    let packument = yield* registry.packument(config, { freshness: "any", ...request })
    if (packument.cached && !packument.release(version)) {
      packument = yield* registry.packument(config, { ...request, freshness: "current" })
    }
    if (packument.release(version)) return yield* versionManifestOf(packument, request.name, version)
    return yield* new FetchError({ code: "ETARGET", message: `The registry has no ${request.name}@${version}` })
  })
