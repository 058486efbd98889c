// The selectors that look into a manifest: `[key=value]`, `:attr()` and `:semver()`.
import type { AttributeMatcher, Part } from "@npmcli/query"
import compare from "semver/functions/compare.js"
import satisfies from "semver/functions/satisfies.js"
import valid from "semver/functions/valid.js"
import gtr from "semver/ranges/gtr.js"
import intersects from "semver/ranges/intersects.js"
import ltr from "semver/ranges/ltr.js"
import subset from "semver/ranges/subset.js"
import validRange from "semver/ranges/valid.js"
import { UsageError } from "../../model/errors.ts"
import { isObject, type JsonObject, own } from "../../model/records.ts"

type Comparison = (found: string, given: string) => boolean

export const badSelector = (message: string): UsageError =>
  new UsageError({ code: "EQUERY", message, hint: "The selectors are those of npm query, as in '.workspace > .prod'." })

const operators: Readonly<Record<string, Comparison>> = {
  "=": (found, given) => found === given,
  "~=": (found, given) => found.split(/\W+/).includes(given),
  "*=": (found, given) => found.includes(given),
  "|=": (found, given) => found.startsWith(`${given}-`),
  "^=": (found, given) => found.startsWith(given),
  "$=": (found, given) => found.endsWith(given)
}

export function hasAttribute(
  holder: JsonObject,
  { qualifiedAttribute, operator, value = "", insensitive }: AttributeMatcher
): boolean {
  const held = own(holder, qualifiedAttribute)
  if (!operator) return Boolean(held)
  const fold = (text: string): string => (insensitive ? text.toLowerCase() : text)
  const fits = (each: unknown): boolean =>
    (typeof each === "string" || typeof each === "number") &&
    Boolean(own(operators, operator)?.(fold(String(each)), fold(value)))
  return [held ?? ""].flat().some(fits)
}

/** The objects that a pseudo-class's keys lead to. A list stands for each of its items. */
export const holdersIn = (manifest: JsonObject, { lookupProperties = [] }: Part): JsonObject[] =>
  lookupProperties
    .filter((key) => typeof key === "string")
    .reduce((holders, key) => holders.flatMap((holder) => own(holder, key)).filter(isObject), [manifest])

const ofVersions =
  (...orders: readonly number[]): Comparison =>
  (found, given) =>
    valid(found) !== null && valid(given) !== null && orders.includes(compare(found, given))

const ofVersionAndRange =
  (test: Comparison): Comparison =>
  (found, given) =>
    valid(given) ? test(given, found) : valid(found) !== null && test(found, given)

const comparisons: Readonly<Record<string, Comparison>> = {
  infer: (found, given) => (valid(found) || valid(given) ? ofVersionAndRange(satisfies) : intersects)(found, given),
  eq: ofVersions(0),
  neq: ofVersions(-1, 1),
  gt: ofVersions(1),
  gte: ofVersions(0, 1),
  lt: ofVersions(-1),
  lte: ofVersions(-1, 0),
  gtr: ofVersionAndRange(gtr),
  ltr: ofVersionAndRange(ltr),
  satisfies: ofVersionAndRange(satisfies),
  intersects,
  subset
}

export function semverTest(part: Part): (manifest: JsonObject) => boolean {
  const { semverValue: given, semverFunc = "infer", attributeMatcher: matcher } = part
  const comparison = own(comparisons, semverFunc)
  if (!given || !matcher) return () => true
  if (validRange(given) === null) throw badSelector(`"${given}" is neither a version nor a range`)
  if (!comparison) throw badSelector(`:semver() has no function "${semverFunc}"`)
  const fits = (holder: JsonObject): boolean => {
    const found = own(holder, matcher.qualifiedAttribute)
    return (
      typeof found === "string" &&
      validRange(found) !== null &&
      hasAttribute(holder, matcher) &&
      comparison(found, given)
    )
  }
  return (manifest) => holdersIn(manifest, part).some(fits)
}
