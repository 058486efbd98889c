import { expect, test } from "vitest"
import { importsOf } from "../../../src/pipelines/check/imports.ts"
import { packageOf } from "../../../src/pipelines/check/specifiers.ts"

const found = (file, text) =>
  importsOf(text, file)
    .map(({ specifier, typesOnly }) => (typesOnly ? `type ${specifier}` : specifier))
    .sort()

test.each([
  ["x.js", "import 'a'; export * from 'b'; export { c } from 'c'; await import(`d`)", ["a", "b", "c", "d"]],
  ["x.cjs", "#!/bin/node\nrequire('a'); require.resolve('b'); module.require('c'); return", ["a", "b", "c"]],
  ["x.mjs", "import.meta.resolve('a'); import b from 'b' with { type: 'json' }", ["a", "b"]],
  ["x.js", "// require('a')\n'require(\"b\")'; `import 'c'`; /import 'd'/; x.require('e'); require(f, 'g')", []],
  ["x.js", "import(`a/${b}`); (function (require) { require('c') })()", []],
  ["x.jsx", "const x = <p>import 'a' {require('b')} don't</p>", ["b"]],
  ["x.js", "// @flow\nimport type { A } from 'a'; const b: number = require('b')", ["b", "type a"]],
  ["x.ts", "import a = require('a'); const b = <T>c; type D = import('d').D", ["a", "type d"]],
  ["x.ts", "import { A } from 'a'; import { b } from 'b'; let x: A<typeof b> = b as A", ["b", "type a"]],
  ["x.ts", "import { type A } from 'a'; export type { B } from 'b'; export { C } from 'c'", ["c", "type a", "type b"]],
  [
    "x.ts",
    "import { I } from 'a'; import J from 'b'; @I class K implements J { constructor(@I() x) {} }",
    ["a", "type b"]
  ],
  ["x.ts", "import d from 'a'; export @d class K { accessor x = 1 }", ["a"]],
  ["x.tsx", "import A from 'a'; export const f = <T,>(x: T) => <A.B />", ["a"]],
  ["x.d.ts", "/// <reference types='a' />\nimport 'b'; export const c: number", ["type a", "type b"]]
])("reads %s: %s", (file, text, expected) => {
  expect(found(file, text)).toEqual(expected)
})

test("names packages, and nothing else", () => {
  const named = ["a/b.js", "@s/a/b", "a?raw", "test", "fs-extra"]
  expect(named.map(packageOf)).toEqual(["a", "@s/a", "a", "test", "fs-extra"])
  const others = [
    "./a",
    "/a",
    "fs/promises",
    "node:test",
    "virtual:a",
    "https://a/b",
    "@/a",
    "~/a",
    "$lib/a",
    "a!b",
    ""
  ]
  expect(others.filter(packageOf)).toEqual([])
})
