import fc from "fast-check"
import semver from "semver"
import { expect, test } from "vitest"
import { bumpRange, bumpSpec } from "../../../src/pipelines/release/ranges.ts"

test.each([
  ["^1.0.0", "1.1.0", "^1.1.0"],
  ["~1.0.0-rc.1", "2.0.0", "~2.0.0"],
  ["=1.0.0", "2.0.0-0", "=2.0.0-0"],
  ["1.0.0", "0.9.0", "0.9.0"],
  ["^1", "1.5.0", "^1"],
  ["^1", "2.3.0", "^2"],
  ["1.0.x", "2.3.4", "2.3.x"],
  ["1.x", "2.0.0-rc.0", "^2.0.0-rc.0"],
  [">=1.0.0", "2.0.0", ">=1.0.0"],
  [">=1.0.0", "2.0.0-0", ">=2.0.0-0"],
  ["^0.9 || ^1", "2.0.0", "^0.9 || ^1 || ^2.0.0"],
  [">=1 <2", "2.0.0", "^2.0.0"],
  ["*", "2.0.0-0", "*"],
  ["workspace:^", "2.0.0", "workspace:^"],
  ["workspace:~1.0.0", "2.0.0", "workspace:~2.0.0"],
  ["workspace:@s/a@^1.0.0", "2.0.0", "workspace:@s/a@^2.0.0"],
  ["workspace:a@*", "2.0.0", "workspace:a@*"],
  ["workspace:../a", "2.0.0", "workspace:../a"]
])("%s at %s becomes %s", (spec, version, expected) => {
  expect(bumpSpec(spec, version)).toBe(expected)
})

test("the new range always admits the new version", () => {
  const part = fc.nat(2)
  const versions = fc
    .tuple(part, part, part, fc.constantFrom("", "-rc.1"))
    .map(([a, b, c, pre]) => `${a}.${b}.${c}${pre}`)
  const operators = fc.constantFrom("", "^", "~", "=", ">=", ">", "<", "<=", "v", "^ ")
  const ranges = fc
    .tuple(operators, fc.oneof(versions, fc.constantFrom("0", "1.x", "1.2", "0.0.x", "1.x.x")))
    .map((parts) => parts.join(""))
  const admits = (range, version) => semver.satisfies(version, bumpRange(range, version), { loose: true })
  fc.assert(fc.property(ranges, versions, admits), { seed: 1, numRuns: 3000 })
})
