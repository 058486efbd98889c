import clean from "semver/functions/clean.js"
import { normalizeManifest } from "../../model/manifest.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { linksOf } from "../../project/manifest/long-forms.ts"

const withoutBinFolder = (scripts: JsonObject): JsonObject =>
  Object.fromEntries(
    Object.entries(scripts).flatMap(([name, line]) =>
      typeof line === "string" ? [[name, line.replace(/^(?:\.[/\\])?node_modules[/\\]\.bin[/\\]/, "")]] : []
    )
  )

/** A manifest with the fields that publishing would correct in their correct form. */
export function corrected(json: JsonObject): JsonObject {
  const { name, version, scripts } = json
  const trimmed = typeof name === "string" ? name.trim() : name
  const { bin, bundleDependencies } = normalizeManifest({ ...json, name: trimmed })
  return {
    ...json,
    name: trimmed,
    version: (typeof version === "string" && clean(version, { loose: true })) || version,
    bin,
    bundledDependencies: undefined,
    bundleDependencies,
    repository: linksOf(json).repository,
    scripts: isObject(scripts) ? withoutBinFolder(scripts) : undefined
  }
}
