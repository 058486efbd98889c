import { dirname, resolve } from "node:path"
import prerelease from "semver/functions/prerelease.js"
import { ConfigError, UsageError } from "../../model/errors.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { compareVersions, isRange } from "../../model/versions.ts"
import { registryFor } from "../../packages/registry/addresses.ts"
import type { Packument } from "../../packages/registry/packument.ts"
import { type Config, rawValue, sourceOf } from "../../project/config/config.ts"
import { sourceFromValues } from "../../project/config/sources.ts"
import { type Identity, idOf } from "./tarball.ts"

/** Where and how one package is published. */
export interface Destination {
  readonly registry: string
  readonly tag: string
  /** False where the tag is `latest` only because nobody said otherwise. */
  readonly isTagChosen: boolean
  readonly access: "public" | "restricted" | undefined
  /** Undefined leaves it to trusted publishing. */
  readonly provenance: boolean | undefined
  readonly provenanceFile: string | undefined
}

export const isTagName = (tag: string): boolean => !isRange(tag) && /^(?!\.\.?$)[\w.~!*'()-]+$/.test(tag)

export const tagNameHint = "A tag must be fit for a URL, and not read as a range."

/** `publishConfig` yields to flags, and beats the environment and the files. */
function withPublishConfig(config: Config, { publishConfig }: JsonObject): Config {
  const entries = Object.entries(isObject(publishConfig) ? publishConfig : {}).filter(([, value]) => value !== null)
  const own = sourceFromValues(Object.fromEntries(entries.map(([key, value]) => [key, String(value)])))
  const flags = config.sources.filter(({ level }) => level === "cli")
  const sources = [...flags, own, ...config.sources]
  const registry = rawValue({ sources }, "registry") || config.settings.registry
  return { ...config, sources, settings: { ...config.settings, registry } }
}

/** Throws a ConfigError for what no registry would accept. */
export function destinationFor(shared: Config, json: JsonObject, { name }: Identity, file: string): Destination {
  const config = withPublishConfig(shared, json)
  const isOwn = (key: string): boolean => {
    const source = sourceOf(config.sources, key)
    return source !== undefined && !shared.sources.includes(source)
  }
  const refuse = (key: string, code: string, message: string, hint?: string): never => {
    throw new ConfigError({ code, message, hint, file: isOwn(key) ? file : sourceOf(config.sources, key)?.file })
  }
  const setting = (key: string): string | undefined => {
    const value = rawValue(config, key)
    return value === "" || value === "null" || value === "false" ? undefined : value
  }
  const registry = registryFor(config, name)
  if (!/^https?:/i.test(registry) || !URL.canParse(registry)) {
    refuse("registry", "ECONFIG", `"${redact(registry)}" is not a registry's URL`)
  }
  const tag = setting("tag")?.trim()
  if (tag !== undefined && !isTagName(tag)) {
    refuse("tag", "EINVALIDTAGNAME", `"${tag}" cannot be a tag`, tagNameHint)
  }
  const written = setting("access")
  const access = written === "private" ? "restricted" : written
  if (access !== undefined && access !== "public" && access !== "restricted") {
    return refuse("access", "ECONFIG", `"${access}" is not a valid value for access`, "Expected: public, restricted.")
  }
  if (access === "restricted" && !name.startsWith("@")) {
    refuse("access", "EUNSCOPED", `${name} has no scope, so access to it cannot be restricted`)
  }
  const provenance = isOwn("provenance") ? setting("provenance") !== undefined : shared.settings.provenance
  const ownBundle = setting("provenance-file")
  const provenanceFile = isOwn("provenance-file")
    ? ownBundle && resolve(dirname(file), ownBundle)
    : ownBundle && shared.settings["provenance-file"]
  return { registry, tag: tag ?? "latest", isTagChosen: tag !== undefined, access, provenance, provenanceFile }
}

/** Throws a UsageError where `latest` would, unasked, move to a prerelease or back to a lower version. */
export function checkImpliedTag(identity: Identity, { isTagChosen }: Destination, known: Packument | undefined): void {
  if (isTagChosen) return
  const higher = known?.versions.findLast(
    (version) =>
      (compareVersions(version, identity.version) ?? 0) > 0 &&
      !prerelease(version) &&
      !known.release(version)?.deprecated
  )
  const reason = prerelease(identity.version) ? "is a prerelease" : higher && `is lower than the published ${higher}`
  if (!reason) return
  const message = `${idOf(identity)} ${reason}, so it needs a tag`
  throw new UsageError({ code: "ENEEDTAG", message, hint: "Name one with --tag, or in publishConfig." })
}
