// pnpm's overrides and Yarn's resolutions, as npm's `overrides`.
import intersects from "semver/ranges/intersects.js"
import { splitId, textsIn } from "../../lockfile/foreign/foreign-lockfile.ts"
import { stepsOf, withoutProtocol } from "../../lockfile/foreign/yarn-syntax.ts"
import { isSafeName } from "../../model/location.ts"
import { dependencyFields } from "../../model/manifest.ts"
import { isObject, type JsonObject, objectAt, own } from "../../model/records.ts"
import { isRange } from "../../model/versions.ts"
import type { Overreach } from "./compare.ts"

/** pnpm writes `a>b`, Yarn `a/b`, and Bun either. A `>` after a space, `|`, `@` or `:` belongs to a range. */
const stepsIn = (key: string): string[] =>
  key
    .split(/(?<=[^ |@:])>/)
    .flatMap(stepsOf)
    .filter((step) => step !== "**")

/** Bun reads such keys in `overrides` too, where npm cannot. */
const isPathRule = (entry: readonly [string, unknown]): entry is [key: string, spec: string] =>
  typeof entry[1] === "string" && stepsIn(entry[0]).join() !== entry[0]

const mayOverlap = (spec: string, range: string): boolean =>
  range === "" || !isRange(spec) || !isRange(range) || intersects(spec, range)

function withRule(rules: JsonObject, [step = "", ...rest]: readonly string[], spec: string): JsonObject {
  const present = own(rules, step)
  if (rest.length === 0) return { ...rules, [step]: isObject(present) ? { ...present, ".": spec } : spec }
  const scope = isObject(present) ? present : { ...(present !== undefined && { ".": present }) }
  return { ...rules, [step]: withRule(scope, rest, spec) }
}

/** `leave` hears of each rule that npm has no way to say. */
export function asOverrides(
  root: JsonObject,
  rules: readonly (readonly [key: string, spec: string])[],
  leave: (what: string) => void
): JsonObject {
  const isDirect = (name: string, range: string): boolean =>
    textsIn(root, ...dependencyFields).some(
      ([asked, spec]) => asked === name && mayOverlap(spec, withoutProtocol(range))
    )
  const present = Object.entries(objectAt(root, "overrides"))
  let overrides: JsonObject = Object.fromEntries(present.filter((entry) => !isPathRule(entry)))
  for (const [key, spec] of [...present.filter(isPathRule), ...rules]) {
    const steps = stepsIn(key).map((step) => splitId(step.trim()))
    const selectors = steps.map(([name, range], index) =>
      // To npm a parent's range overrides the parent too, which it forbids for the root's own dependencies.
      range === "" || (index < steps.length - 1 && isDirect(name, range)) ? name : `${name}@${withoutProtocol(range)}`
    )
    const isSayable = ([name, range]: readonly [string, string]): boolean =>
      isSafeName(name) && !/[*\s]/.test(name) && isRange(withoutProtocol(range) || "*")
    if (spec === "-") leave(`the override "${key}", which removes a dependency`)
    else if (steps.length === 0 || !steps.every(isSayable)) leave(`the override "${key}", whose key npm cannot read`)
    else overrides = withRule(overrides, selectors, spec)
  }
  return overrides
}

/**
 * npm's rules reach further than the originals: `a>b` to all below `a`, and `b@1` to each range that overlaps. These
 * exceptions give the dependents that were not meant their own ranges back.
 */
export function withExceptions(overrides: JsonObject, overreaches: readonly Overreach[]): JsonObject {
  return overreaches.reduce((rules, { dependent, name, declared }) => {
    const scopes = Object.entries(overrides).flatMap(([key, rule]) => {
      const [named, range] = splitId(key)
      if (named === name && range !== "") return [[]]
      const isInside = isObject(rule) && Object.keys(rule).some((inner) => splitId(inner)[0] === name)
      return isInside && named !== dependent ? [[key]] : []
    })
    return scopes.reduce((sofar, scope) => withRule(sofar, [...scope, dependent, name], declared), rules)
  }, overrides)
}

/** The spec that an override gives one of the root's own dependencies. npm refuses a root that says anything else. */
export function overriddenSpec(overrides: JsonObject, name: string, spec: string): string | undefined {
  const [, rule] =
    Object.entries(overrides).find(([key]) => {
      const [named, range] = splitId(key)
      return named === name && mayOverlap(spec, range)
    }) ?? []
  const value = isObject(rule) ? rule["."] : rule
  return typeof value === "string" && !value.startsWith("$") && value !== "*" ? value : undefined
}
