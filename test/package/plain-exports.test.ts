import { expect, test } from "vitest"
import { withPlainExports } from "../../scripts/build/plain-exports.mjs"

test("a chunk's constant exports become a plain object", () => {
  const module = {}
  new Function("module", withPlainExports("var a = { n: 1 }, b = 2; a.n++;\nexport { a, b as c };\n"))(module)
  expect(module.exports).toEqual({ __esModule: true, a: { n: 2 }, c: 2 })
})

test.for(["a = 2", "a ??= 2", "a++", "[a] = [2]", "({ x: a } = {})", "for (a of [2]);"])(
  "an export that is changed by %s stays a live binding",
  (change) => {
    const chunk = `var a = 1; function change() { ${change} }\nexport { a, change };\n`
    expect(withPlainExports(chunk)).toBe(chunk)
  }
)
