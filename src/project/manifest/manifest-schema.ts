import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import { ManifestError } from "../../model/errors.ts"
import { isSafeName } from "../../model/location.ts"
import { dependencyFields, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"

export const optional = <A>(schema: Schema.Schema<A>) => Schema.optional(Schema.NullOr(schema))
export const mapOf = <A>(value: Schema.Schema<A>, identifier: string) =>
  Schema.Record({ key: Schema.String, value }).annotations({ identifier })

const Specs = mapOf(Schema.String, "a map of names to ranges")
const Patterns = Schema.Array(Schema.String).annotations({ identifier: "a list of patterns" })
const Members = Schema.Union(Schema.String, Patterns, mapOf(Schema.Union(Schema.String, Patterns), "a map of groups"))

export const WorkspacesField = Schema.Union(
  Schema.Boolean,
  Schema.String,
  Patterns,
  Schema.Struct({ packages: Schema.optional(Members), workspaces: Schema.optional(Members) })
)

/** The fields that an install depends on. The rest is checked by the command that reads it. */
const WrittenManifest = Schema.Struct({
  name: optional(Schema.String),
  version: optional(Schema.String),
  dependencies: optional(Specs),
  devDependencies: optional(Specs),
  optionalDependencies: optional(Specs),
  peerDependencies: optional(Specs),
  workspaces: optional(WorkspacesField),
  catalog: optional(Specs),
  catalogs: optional(mapOf(Specs, "a map of catalogs")),
  overrides: optional(mapOf(Schema.Unknown, "a map of overrides")),
  allowScripts: optional(mapOf(Schema.Boolean, "a map of packages to true or false"))
})

/** Decodes part of a manifest, or throws a ManifestError that names the field at fault. */
export function decodeField<A, I>(schema: Schema.Schema<A, I>, value: unknown, file: string, field?: string): A {
  const decoded = Schema.decodeUnknownEither(schema)(value)
  if (Either.isRight(decoded)) return decoded.right
  // A union reports every branch; the one that got furthest is the one that was meant.
  const [issue] = ParseResult.ArrayFormatter.formatErrorSync(decoded.left).sort((a, b) => b.path.length - a.path.length)
  const path = [...(field ? [field] : []), ...(issue?.path ?? [])].join(".")
  throw new ManifestError({ code: "EMANIFEST", message: `Invalid "${path}": ${issue?.message}`, file })
}

/** Checks a package.json that a person wrote, and brings it to normal form. */
export function decodeManifest(json: JsonObject, file: string): Manifest {
  // npm's own `init` once wrote empty dependency maps as arrays.
  const blanks = dependencyFields.filter((field) => Array.isArray(json[field]) && json[field].length === 0)
  decodeField(WrittenManifest, { ...json, ...Object.fromEntries(blanks.map((field) => [field, null])) }, file)
  const manifest = normalizeManifest(json)
  for (const field of dependencyFields) {
    const unsafe = Object.keys(manifest[field] ?? {}).find((name) => !isSafeName(name))
    if (unsafe !== undefined) {
      const message = `Invalid "${field}": "${unsafe}" is not a package name`
      throw new ManifestError({ code: "EINVALIDPACKAGENAME", message, file })
    }
  }
  return manifest
}
