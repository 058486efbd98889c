import fc from "fast-check"
import semver from "semver"
import { expect, test } from "vitest"
import { compareVersions, isRange, satisfies } from "../../src/model/versions.ts"

const part = fc.constantFrom("0", "0", "1", "2", "10", "01", "999999999", "1000000000")
const version = fc
  .tuple(fc.constantFrom("", "", "", "v"), part, part, part, fc.constantFrom("", "", "", "", "-0", "-rc.1", "+build"))
  .map(([prefix, major, minor, patch, suffix]) => `${prefix}${major}.${minor}.${patch}${suffix}`)
const simple = fc.tuple(fc.constantFrom("", "^", "^", "~", "~", ">=", "<", "= "), version).map((two) => two.join(""))
const range = fc.oneof(simple, simple, fc.constantFrom("*", "", "1.x", "^0", "latest", "1 - 2", "^1 || ~0.1"))
const options = { seed: 1, numRuns: 20_000 }

test("ranges mean what semver says", () => {
  const agrees = (one, wanted) =>
    satisfies(one, wanted) === semver.satisfies(one, wanted, true) &&
    isRange(wanted) === (semver.validRange(wanted, true) !== null)
  fc.assert(fc.property(version, range, agrees), options)
})

test("versions are ordered as semver orders them", () => {
  const agrees = (left, right) => Math.sign(compareVersions(left, right)) === semver.compare(left, right, true)
  fc.assert(fc.property(version, version, agrees), options)
  expect(compareVersions("1.0.0", "main")).toBeUndefined()
})
