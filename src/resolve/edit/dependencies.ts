// Edits of a package.json's dependency maps, as npm makes them.

import {
  type DependencyField,
  type DependencyType,
  dependencyFields,
  fieldOfType,
  type StringMap
} from "../../model/manifest.ts"
import { compareText, sortKeys } from "../../model/order.ts"
import { isEmpty, isObject, type JsonObject, objectAt, own } from "../../model/records.ts"
import type { Settings } from "../../project/config/settings/index.ts"

export const specIn = (json: JsonObject, field: string, name: string): string | undefined =>
  own(objectAt(json, field) as StringMap, name)

/** Sets or, for undefined, removes one key of a map. A map that is left empty goes too. */
export function withEntry(json: JsonObject, field: string, name: string, value: unknown): JsonObject {
  if (value === undefined && !Object.hasOwn(objectAt(json, field), name)) return json
  const entries = Object.entries({ ...objectAt(json, field), [name]: value }).filter(([, kept]) => kept !== undefined)
  // npm sorts the maps of specs, but not this one.
  const map = field === "peerDependenciesMeta" ? Object.fromEntries(entries) : sortKeys(Object.fromEntries(entries))
  return { ...json, [field]: isEmpty(map) ? undefined : map }
}

function without(json: JsonObject, field: DependencyField, name: string): JsonObject {
  const rest = withEntry(json, field, name, undefined)
  return field === "peerDependencies" && rest !== json ? withEntry(rest, "peerDependenciesMeta", name, undefined) : rest
}

function withBundled(json: JsonObject, name: string, isBundled: boolean): JsonObject {
  const field = json.bundledDependencies ? "bundledDependencies" : "bundleDependencies"
  const names: unknown = json[field] ?? []
  if (!Array.isArray(names) || names.includes(name) === isBundled) return json
  const changed = isBundled ? [...names, name].sort(compareText) : names.filter((other) => other !== name)
  return { ...json, [field]: changed.length > 0 ? changed : undefined }
}

/** npm leaves every dependency map of a file that it edits sorted, none empty, and no optional name said twice. */
export function tidied(written: JsonObject): JsonObject {
  const json = Object.keys(objectAt(written, "optionalDependencies")).reduce(
    (rest, name) => withEntry(rest, "dependencies", name, undefined),
    written
  )
  const maps = dependencyFields
    .filter((field) => json[field] !== undefined)
    .map((field) => [field, sortKeys(objectAt(json, field))] as const)
  return { ...json, ...Object.fromEntries(maps.map(([field, map]) => [field, isEmpty(map) ? undefined : map])) }
}

export function withoutDependency(json: JsonObject, name: string): JsonObject {
  const cleared = dependencyFields.reduce((rest, field) => without(rest, field, name), json)
  return withBundled(cleared, name, false)
}

/** The kind that the flags ask for, else the one that the name has already, else `prod`. */
export function saveTypeOf(json: JsonObject, name: string, settings: Settings): DependencyType {
  if (settings["save-peer"]) return settings["save-optional"] ? "peerOptional" : "peer"
  if (settings["save-dev"]) return "dev"
  if (settings["save-optional"]) return "optional"
  if (settings["save-prod"]) return "prod"
  const present = (["dev", "optional", "prod", "peer"] as const).find(
    (type) => specIn(json, fieldOfType[type], name) !== undefined
  )
  return present === "peer" && objectAt(objectAt(json, "peerDependenciesMeta"), name).optional
    ? "peerOptional"
    : (present ?? "prod")
}

const displaced: Readonly<Record<DependencyType, readonly DependencyField[]>> = {
  prod: ["devDependencies", "peerDependencies", "optionalDependencies"],
  dev: ["dependencies"],
  optional: ["dependencies", "peerDependencies"],
  peer: ["dependencies", "optionalDependencies"],
  peerOptional: ["dependencies", "optionalDependencies"]
}

export function withDependency(
  json: JsonObject,
  type: DependencyType,
  name: string,
  spec: string,
  bundle: boolean
): JsonObject {
  const cleared = displaced[type].reduce((rest, field) => without(rest, field, name), json)
  let edited = withEntry(cleared, fieldOfType[type], name, spec)
  if (fieldOfType[type] !== "peerDependencies") return bundle ? withBundled(edited, name, true) : edited
  const meta = objectAt(objectAt(edited, "peerDependenciesMeta"), name)
  const optional = type === "peerOptional"
  if (optional || meta.optional) edited = withEntry(edited, "peerDependenciesMeta", name, { ...meta, optional })
  return specIn(edited, "devDependencies", name) === undefined
    ? edited
    : withEntry(edited, "devDependencies", name, spec)
}

const isDefault = (json: JsonObject, catalog: string): boolean =>
  catalog === "default" && !isObject(objectAt(json, "catalogs").default)

export const catalogEntry = (json: JsonObject, catalog: string, name: string): string | undefined =>
  isDefault(json, catalog) ? specIn(json, "catalog", name) : specIn(objectAt(json, "catalogs"), catalog, name)

export const withCatalogEntry = (json: JsonObject, catalog: string, name: string, range: string): JsonObject =>
  isDefault(json, catalog)
    ? withEntry(json, "catalog", name, range)
    : { ...json, catalogs: withEntry(objectAt(json, "catalogs"), catalog, name, range) }
