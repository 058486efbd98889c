import { join, posix, relative } from "node:path"
import { expect, test } from "vitest"
import { joinLocation, locationOf, pathAt } from "../../src/model/location.ts"

const pieces = ["", ".", "..", "a", ".a", "a b", "ab"]
const paths = pieces.flatMap((first) => [
  first,
  ...pieces.flatMap((next) => [`${first}/${next}`, `${first}/${next}/a`])
])

test("the short ways through paths agree with Node's own", () => {
  for (const root of ["/", "/a", "/a/ab"]) {
    for (const path of paths) {
      expect(pathAt(root, path)).toBe(join(root, path))
      for (const full of [`${root}/${path}`, `${root}${path}`])
        expect(locationOf(root, full)).toBe(relative(root, full))
    }
  }
  for (const base of paths) {
    const expected = paths.map((path) => posix.join(base, path).replace(/\/$/, "").replace(/^\.$/, ""))
    expect(paths.map((path) => joinLocation(base, path))).toEqual(expected)
  }
})
