import * as Effect from "effect/Effect"
import valid from "semver/functions/valid.js"
import { attempt, type Failure, FetchError, ResolveError, UsageError } from "../../model/errors.ts"
import { type JsonObject, objectAt, own } from "../../model/records.ts"
import { isRegistrySpec, parseArgument } from "../../model/spec.ts"
import { compareVersions, satisfies } from "../../model/versions.ts"
import type { Http } from "../../packages/http/http.ts"
import type { Config } from "../../project/config/config.ts"
import { wholeDocument } from "./document.ts"

export interface ViewedPackage {
  readonly name: string
  /** For each version that matches, oldest first: the package's fields with the release's laid over them. */
  readonly releases: readonly JsonObject[]
}

/** What the registry says of the versions that a spec matches. A bare name means the default tag. */
export const view = (config: Config, typed: string): Effect.Effect<ViewedPackage, Failure, Http> =>
  Effect.gen(function* () {
    const { spec, text } = yield* attempt(() => parseArgument(typed, "/"), ResolveError)
    if (!isRegistrySpec(spec) || !spec.name) {
      const message = `view shows packages of a registry, and "${typed}" does not name one`
      return yield* new UsageError({ code: "EUSAGE", message, hint: "For example: ws-effect view react@19 version" })
    }
    const { name } = spec
    const document = yield* wholeDocument(config, name)
    const { unpublished } = objectAt(document, "time")
    if (unpublished) return yield* new FetchError({ code: "E404", message: `${name} has been unpublished` })

    const published = objectAt(document, "versions")
    const versions = Object.keys(published).filter((version) => valid(version))
    versions.sort((left, right) => compareVersions(left, right) ?? 0)
    const selector = text === "" || text === "*" ? config.settings.tag : spec.selector
    const tagged = own(objectAt(document, "dist-tags"), selector)
    // A registry need not have a `latest` tag.
    const fallback = selector === "latest" ? versions.at(-1) : undefined
    const range = typeof tagged === "string" ? tagged : (fallback ?? selector)
    const matching = versions.filter((version) => satisfies(version, range))
    if (matching.length === 0) {
      return yield* new FetchError({ code: "E404", message: `No version of ${name} matches ${selector}` })
    }
    const releaseOf = (version: string): JsonObject => {
      const release = objectAt(published, version)
      return { ...document, versions, ...release, version, readme: document.readme || release.readme }
    }
    return { name, releases: matching.map(releaseOf) }
  })
