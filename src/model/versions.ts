import Range from "semver/classes/range.js"
import compare from "semver/functions/compare.js"
import { bestEffort } from "./best-effort.ts"
import { remember } from "./records.ts"

const loose = { loose: true }
const plainVersion = /^(0|[1-9]\d{0,8})\.(0|[1-9]\d{0,8})\.(0|[1-9]\d{0,8})$/
const plainRange = /^([~^]?)(0|[1-9]\d{0,8})\.(0|[1-9]\d{0,8})\.(0|[1-9]\d{0,8})$/
const parsedRanges = new Map<string, Range | undefined>()

function parseRange(range: string): Range | undefined {
  if (parsedRanges.size > 20_000) parsedRanges.clear()
  return remember(parsedRanges, range, () => bestEffort(() => new Range(range, loose)))
}

/** How one part of two matches differs. `shift` passes over the operator where `right` is a range. */
const difference = (left: RegExpExecArray, right: RegExpExecArray, shift: number, part: number): number =>
  Number(left[part]) - Number(right[part + shift])

export const isPlainRange = (range: string): boolean => plainRange.test(range)

export const isRange = (range: string): boolean => isPlainRange(range) || parseRange(range) !== undefined

/** semver's loose test. Nine in ten ranges are `^1.2.3`, `~1.2.3` or exact, and those skip its parser. */
export function satisfies(version: string, range: string): boolean {
  const wanted = plainRange.exec(range)
  // Only a range that names a prerelease takes one, and some packages have thousands.
  if (wanted && /^\d+\.\d+\.\d+-/.test(version)) return false
  const found = wanted && plainVersion.exec(version)
  if (!wanted || !found) return parseRange(range)?.test(version) ?? false
  if (difference(found, wanted, 1, 1) !== 0) return false
  const minor = difference(found, wanted, 1, 2)
  const patch = difference(found, wanted, 1, 3)
  if (wanted[1] === "^" && wanted[2] !== "0") return minor > 0 || (minor === 0 && patch >= 0)
  const exact = wanted[1] === "" || (wanted[1] === "^" && wanted[3] === "0")
  return minor === 0 && (exact ? patch === 0 : patch >= 0)
}

/** Whether a package that is already there fits a range: `*` takes anything, even a prerelease or no version. */
export const accepts = (range: string, version: string | undefined): boolean =>
  range === "*" || range === "" || (version !== undefined && satisfies(version, range))

/** Orders two versions; undefined where either is not one. */
export function compareVersions(left: string | undefined, right: string | undefined): number | undefined {
  if (!left || !right) return undefined
  const [first, second] = [plainVersion.exec(left), plainVersion.exec(right)]
  if (first && second) {
    return difference(first, second, 0, 1) || difference(first, second, 0, 2) || difference(first, second, 0, 3)
  }
  return bestEffort(() => compare(left, right, loose))
}
