import type { StringMap } from "../../model/manifest.ts"
import { type JsonObject, objectAt, own } from "../../model/records.ts"

/** What a registry knows of a name. Releases are looked up one at a time, so that the rest need no parsing. */
export interface Packument {
  readonly tags: StringMap
  readonly versions: readonly string[]
  /** The version's manifest with its `dist`, as the registry gave it. */
  readonly release: (version: string) => JsonObject | undefined
  readonly publishedAt: (version: string) => string | undefined
  /** Abbreviated documents lack `license` and `libc`, which the lockfile records. */
  readonly abbreviated: boolean
  /** Whether it came from the cache without asking the registry, so that a newer one may exist. */
  readonly cached: boolean
}

/** A packument from a document in the registry's format: `dist-tags`, `versions` and `time`. */
export function packumentOf(document: JsonObject): Packument {
  const versions = objectAt(document, "versions")
  return {
    tags: objectAt(document, "dist-tags") as StringMap,
    versions: Object.keys(versions),
    release: (version) => (Object.hasOwn(versions, version) ? objectAt(versions, version) : undefined),
    publishedAt: (version) => own(objectAt(document, "time") as StringMap, version),
    abbreviated: false,
    cached: false
  }
}
