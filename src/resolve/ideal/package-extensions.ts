// The root's `packageExtensions`: dependencies and peers that other people's manifests forgot.
import { Buffer } from "node:buffer"
import * as Schema from "effect/Schema"
import { extensibleFields } from "../../model/amendments.ts"
import { ManifestError } from "../../model/errors.ts"
import { isSafeName } from "../../model/location.ts"
import { labelOf, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { isObject, type JsonObject, objectAt, own } from "../../model/records.ts"
import { isRange, satisfies } from "../../model/versions.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import { decodeField } from "../../project/manifest/manifest-schema.ts"
import { parseSelector, type Selector } from "../../project/patches/declared.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"

const mapOf = <A>(value: Schema.Schema<A>) => Schema.Record({ key: Schema.String, value })
const Specs = Schema.optional(mapOf(Schema.String))

/** The part of a manifest that an extension gives. */
export const Extension = Schema.Struct({
  dependencies: Specs,
  optionalDependencies: Specs,
  peerDependencies: Specs,
  peerDependenciesMeta: Schema.optional(mapOf(mapOf(Schema.Unknown)))
})

interface Rule extends Selector {
  readonly extension: typeof Extension.Type
}

/** A changed manifest, with what the lockfile says of the change. */
export interface Extended {
  readonly manifest: Manifest
  readonly applied: JsonObject
}

export interface PackageExtensions {
  readonly hash: string | undefined
  readonly matches: (manifest: Manifest) => boolean
  /** Throws a ManifestError. */
  readonly extend: (manifest: Manifest) => Extended | undefined
}

/** An object would put keys like "1" first, so the text is put together by hand. */
function sortedJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(sortedJson).join()}]`
  if (!isObject(value)) return JSON.stringify(value)
  const members = Object.keys(value).sort()
  return `{${members.map((key) => `${JSON.stringify(key)}:${sortedJson(value[key])}`).join()}}`
}

const invalid = (code: string, file: string, key: string, problem: string, hint?: string): ManifestError =>
  new ManifestError({ code, message: `The key "${key}" of packageExtensions ${problem}`, file, hint })

function parseRule(key: string, body: JsonObject, file: string): Rule {
  const selector = parseSelector(key)
  const { name, range } = selector
  if (!isSafeName(name) || (range !== undefined && (range.trim() === "" || !isRange(range)))) {
    throw invalid("EEXTENSIONSELECTOR", file, key, "is not a package name, alone or with a range")
  }
  for (const [field, values] of Object.entries(body)) {
    if (!extensibleFields.some((known) => known === field)) {
      throw invalid("EEXTENSIONFIELD", file, key, `sets "${field}"`, `It may set ${extensibleFields.join(", ")}.`)
    }
    if (Object.values(values ?? {}).some((spec) => spec === null || spec === false || spec === "-")) {
      throw invalid("EEXTENSIONDELETE", file, key, `deletes from "${field}", and can only add`)
    }
  }
  return { ...selector, extension: decodeField(Extension, body, file, `packageExtensions.${key}`) }
}

function applyRule({ key, extension }: Rule, manifest: Manifest, file: string): Extended {
  const label = labelOf(manifest.name ?? "", manifest)
  const present = new Set(Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }))
  for (const name of [extension.dependencies, extension.optionalDependencies].flatMap((to) => Object.keys(to ?? {}))) {
    if (present.has(name)) {
      const hint = "To change a dependency's version, use overrides."
      throw invalid("EEXTENSIONDUPDEP", file, key, `adds ${name}, which ${label} has already`, hint)
    }
    present.add(name)
  }
  const extended: Record<string, unknown> = { ...manifest }
  const applied: Record<string, unknown> = { selector: key }
  for (const field of extensibleFields) {
    const before = objectAt(manifest, field)
    const added = Object.entries(extension[field] ?? {}).map(([name, value]) => [
      name,
      isObject(value) ? { ...objectAt(before, name), ...value } : value
    ])
    if (added.length === 0) continue
    extended[field] = { ...before, ...Object.fromEntries(added) }
    applied[field] = added.map(([name]) => name)
  }
  for (const name in extension.peerDependenciesMeta) {
    if (own(objectAt(extended, "peerDependencies"), name) !== undefined) continue
    throw invalid(
      "EEXTENSIONORPHANMETA",
      file,
      key,
      `has peerDependenciesMeta for ${name}, which is no peer of ${label}`
    )
  }
  return { manifest: normalizeManifest(extended), applied }
}

/** Throws a ManifestError. */
export function packageExtensionsOf({ manifest: { packageExtensions: field }, file }: Workspace): PackageExtensions {
  const bodies =
    field === undefined ? {} : decodeField(mapOf(mapOf(Schema.Unknown)), field, file.path, "packageExtensions")
  const rules = Object.entries(bodies).map(([key, body]) => parseRule(key, body, file.path))
  const rulesFor = ({ name, version = "" }: Manifest): Rule[] =>
    rules.filter((rule) => rule.name === name && (rule.range === undefined || satisfies(version, rule.range)))
  return {
    hash: field === undefined ? undefined : hashOf(Buffer.from(sortedJson(field))),
    matches: (manifest) => rulesFor(manifest).length > 0,
    extend: (manifest) => {
      const [rule, rival] = rulesFor(manifest)
      if (!rule || !rival) return rule && applyRule(rule, manifest, file.path)
      const problem = `matches ${labelOf(rule.name, manifest)}, and so does "${rival.key}"`
      throw invalid("EEXTENSIONCONFLICT", file.path, rule.key, problem, "Narrow one of them, or join the two.")
    }
  }
}
