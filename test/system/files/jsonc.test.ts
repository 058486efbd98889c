import { expect, test } from "vitest"
import { asPlainJson, setInJsonc } from "../../../src/system/files/jsonc.ts"

test("comments and trailing commas become blanks, but not inside strings", () => {
  const text = '// top\r\n{ "a": "x,} // y", /* b */ "c": [1, /* d */ ], }'
  expect(JSON.parse(asPlainJson(text))).toEqual({ a: "x,} // y", c: [1] })
  expect(asPlainJson(text)).toHaveLength(text.length)
  expect(asPlainJson("// nothing yet\n")).toBe("{}")
  expect(() => JSON.parse(asPlainJson("{,}"))).toThrow()
})

test.each([
  ['{\n  "a": 1 // of a\n}', ["b"], 2, '{\n  "a": 1, // of a\n  "b": 2\n}'],
  ['{\r\n\t"a": 1,\r\n}', ["b", "c"], 2, '{\r\n\t"a": 1,\r\n\t"b": {\r\n\t\t"c": 2\r\n\t},\r\n}'],
  ['{ "a": 1 /* of a */ }', ["b"], 2, '{ "a": 1, "b": 2 /* of a */ }'],
  ['{\n  "a": {}\n}', ["a", "b"], 2, '{\n  "a": {\n    "b": 2\n  }\n}'],
  ["{\n  // none\n}", ["a"], 1, '{\n  // none\n  "a": 1\n}'],
  ["// none", ["a"], 1, '// none\n{\n  "a": 1\n}\n'],
  ['{ "a": /* old */ 1 }', ["a"], 2, '{ "a": /* old */ 2 }'],
  ['{\n  "a": 1, // of a\n  "b": 2\n}', ["b"], undefined, '{\n  "a": 1 // of a\n}'],
  ['{\n  "a": 1,\n  // of b\n  "b": 2,\n}', ["a"], undefined, '{\n  // of b\n  "b": 2,\n}'],
  ['{ "a": [1, /* why */ 2, 3] }', ["a"], [2, 3, 4], '{ "a": [/* why */ 2, 3, 4] }'],
  ['{ "a": { "b": 1 /* why */ } }', ["a"], { b: 2, c: 3 }, '{ "a": { "b": 2, "c": 3 /* why */ } }'],
  ['{ "a": 1, }', ["a"], undefined, "{ }"],
  ['{ "a": 1, "b": 2, "a": 3 }', ["a"], undefined, '{ "b": 2 }']
])("an edit of %j at %j leaves the rest alone", (text, path, value, expected) => {
  expect(setInJsonc(text, path, value)).toBe(expected)
})
