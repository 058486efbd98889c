// The `imports` of a deno.json as dependencies. Deno looks for a package under its name at the registry, not its key.
import intersects from "semver/ranges/intersects.js"
import subset from "semver/ranges/subset.js"
import { ManifestError } from "../../model/errors.ts"
import { jsrNameOfNpm, npmNameOfJsr } from "../../model/jsr.ts"
import { isSafeName } from "../../model/location.ts"
import type { StringMap } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { isRegistrySpec, tryParseSpec } from "../../model/spec.ts"
import { isRange } from "../../model/versions.ts"

export type ImportMap = Readonly<Record<string, string | null>>

export interface PackageImport {
  readonly key: string
  /** The name at the registry. */
  readonly name: string
  readonly selector: string
  /** The same import with another selector. */
  readonly targetFor: (selector: string) => string
}

const versionPart = (selector: string): string => (selector === "*" ? "" : `@${selector}`)

const invalid = (file: string, problem: string, hint?: string): ManifestError =>
  new ManifestError({ code: "EMANIFEST", message: redact(problem), file, hint })

/** The `npm:` and `jsr:` imports. Paths and URLs are Deno's to load. Throws a ManifestError. */
export const packageImports = (imports: ImportMap, file: string): PackageImport[] =>
  Object.entries(imports).flatMap(([key, target]) => {
    if (!target || !/^(?:npm|jsr):/.test(target)) return []
    const [, protocol = "", written = "", selector = "*", path = ""] =
      /^(\w+:\/?)((?:@[^/@]+\/)?[^/@]+)(?:@([^/]+))?(\/.*)?$/.exec(target) ?? []
    const name = protocol.startsWith("jsr") ? npmNameOfJsr(written) : written
    const spec = name && isSafeName(name) ? tryParseSpec(name, `npm:${name}@${selector}`, "/") : undefined
    if (!name || !spec) throw invalid(file, `Invalid "imports.${key}": "${target}" names no package and range`)
    return [{ key, name, selector, targetFor: (other) => protocol + written + versionPart(other) + path }]
  })

/** A selector that only admits what both do, if there is such a thing. */
function narrowest(left: string, right: string): string | undefined {
  if (left === right || right === "*") return left
  if (left === "*") return right
  if (!isRange(left) || !isRange(right) || !intersects(left, right, { loose: true })) return undefined
  if (subset(left, right, { loose: true })) return left
  return subset(right, left, { loose: true }) ? right : `${left} ${right}`
}

/** Throws a ManifestError where no one copy of a package can serve all its imports. */
export function dependenciesOfImports(imports: readonly PackageImport[], file: string): StringMap {
  const selectors = new Map<string, string>()
  for (const { key, name, selector } of imports) {
    const earlier = selectors.get(name) ?? selector
    const shared = narrowest(earlier, selector)
    if (shared === undefined) {
      const problem = `Invalid "imports.${key}": it asks for ${name}@${selector}, and another import for ${earlier}`
      throw invalid(file, problem, "A folder's node_modules holds one version of a name. Move one to another member.")
    }
    selectors.set(name, shared)
  }
  return Object.fromEntries(selectors)
}

/** The keys to set, or for undefined to remove, so that the imports come to ask for `wanted`. Throws a ManifestError. */
export function importChanges(
  imports: readonly PackageImport[],
  wanted: StringMap,
  file: string
): Map<string, string | undefined> {
  const before = dependenciesOfImports(imports, file)
  const changes = new Map<string, string | undefined>()
  for (const { key, name } of imports) if (own(wanted, name) === undefined) changes.set(key, undefined)
  for (const [declared, text] of Object.entries(wanted)) {
    if (own(before, declared) === text) continue
    const spec = tryParseSpec(declared, text, "/")
    if (!spec || !isRegistrySpec(spec) || /\s/.test(spec.selector)) {
      const hint = "Imports take one range or tag of a registry's package. Other specs need a package.json."
      throw invalid(file, `A deno.json cannot import ${declared}@${text}`, hint)
    }
    const jsrName = jsrNameOfNpm(spec.name)
    const newKey = declared === spec.name ? (jsrName ?? declared) : declared
    const present = imports.filter(({ name }) => name === spec.name)
    if (present.length === 0 || declared !== spec.name) {
      changes.set(newKey, (jsrName ? `jsr:${jsrName}` : `npm:${spec.name}`) + versionPart(spec.selector))
    }
    for (const { key, targetFor } of present) changes.set(key, targetFor(spec.selector))
  }
  return changes
}
