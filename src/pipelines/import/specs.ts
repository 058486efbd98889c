// The specs that only other tools understand, as npm writes them.
import { textsIn } from "../../lockfile/foreign/foreign-lockfile.ts"
import { parsePatchSpec, plainSpec } from "../../lockfile/foreign/yarn-syntax.ts"
import { joinLocation, type Location } from "../../model/location.ts"
import { dependencyFields } from "../../model/manifest.ts"
import { isObject, type JsonObject, objectAt } from "../../model/records.ts"

export interface Translator {
  /** `from` is the folder of the package.json that has the spec. */
  readonly translate: (spec: string, from: Location) => string
  /** What the `patch:` specs so far come to, as `patchedDependencies`. */
  readonly patches: ReadonlyMap<string, string>
}

export function makeTranslator(
  leave: (what: string) => void,
  patchedVersions?: ReadonlyMap<string, string>
): Translator {
  const patches = new Map<string, string>()
  const translate = (spec: string, from: Location): string => {
    const patch = parsePatchSpec(spec)
    const [file, ...more] = patch?.files ?? []
    if (patch && file !== undefined) {
      const key = `${patch.name}@${patchedVersions?.get(`${patch.name}@${patch.spec}`) ?? patch.spec}`
      const path = file.startsWith("~/") ? file.slice(2) : joinLocation(from, file)
      if (!patches.has(key)) patches.set(key, path)
      for (const extra of patches.get(key) === path ? more : [path, ...more]) {
        leave(`the patch ${extra}, since ${key} can have only one`)
      }
    }
    return plainSpec(spec)
      .replace(/^(?:link|portal):/, "file:")
      .replace(/#(?:commit|head|tag)=/, "#")
      .replace("#semver=", "#semver:")
      .replace(/(#.*)&path:/, "$1::path:")
  }
  return { translate, patches }
}

/** A manifest in which each dependency has the spec that `change` gives it. */
export function withSpecs(json: JsonObject, change: (name: string, spec: string) => string): JsonObject {
  const changed = dependencyFields.flatMap((field) => {
    const specs = textsIn(json, field).map(([name, spec]) => [name, change(name, spec)])
    return specs.length === 0 ? [] : [[field, { ...objectAt(json, field), ...Object.fromEntries(specs) }]]
  })
  return { ...json, ...Object.fromEntries(changed) }
}

/** A root in which each catalog's entry has the spec that `change` gives it. */
export function withCatalogSpecs(json: JsonObject, change: (name: string, spec: string) => string): JsonObject {
  const changed = (holder: JsonObject, field: string): JsonObject => ({
    ...objectAt(holder, field),
    ...Object.fromEntries(textsIn(holder, field).map(([name, spec]) => [name, change(name, spec)]))
  })
  const named = objectAt(json, "catalogs")
  const catalogs = Object.fromEntries(Object.keys(named).map((name) => [name, changed(named, name)]))
  return {
    ...json,
    ...(isObject(json.catalog) && { catalog: changed(json, "catalog") }),
    ...(isObject(json.catalogs) && { catalogs })
  }
}
