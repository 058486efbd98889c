import { expect, test } from "vitest"
import { withDeferredImports } from "../../scripts/build/deferred-imports.mjs"

function evaluate(declarations) {
  const loaded = []
  const load = (name) => {
    loaded.push(name)
    return { value: name }
  }
  const chunk = { __toESM: (module) => ({ ...module }), require_b: () => load("b") }
  const body = withDeferredImports(`${declarations}; module.read = () => import_a.value`)
  const module = {}
  new Function("module", "require", "chunk", "require_a", body)(module, load, chunk, () => load("a"))
  return { loaded, read: module.read }
}

test.for([
  ['var import_a = require("node:a")', "node:a"],
  ["var other = 1, import_a = require_a(), last = 2", "a"],
  ["var import_a = (0, chunk.__toESM)((0, chunk.require_b)(), 1)", "b"]
])("%s loads at the first read, and once", ([declarations, name]) => {
  const { loaded, read } = evaluate(declarations)
  expect(loaded).toEqual([])
  expect([read(), read(), loaded]).toEqual([name, name, [name]])
})

test("another chunk, and what is not an import, load at once", () => {
  expect(evaluate('var import_a = require("./chunk.cjs"), fs = require("node:fs")').loaded).toEqual([
    "./chunk.cjs",
    "node:fs"
  ])
})
