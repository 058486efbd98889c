import fc from "fast-check"
import { decode } from "ini"
import { expect, test } from "vitest"
import { editNpmrc } from "../../../src/project/config/edit.ts"

test.each([
  ["adds to nothing", "", ["1"], "k=1\n"],
  ["ends an open line first", "a=1", ["1"], "a=1\nk=1\n"],
  ["replaces in place", "# k=0\r\nk = 0 ; why\r\n\r\nz=${Z}\r\n", ["1"], "# k=0\r\nk=1 ; why\r\n\r\nz=${Z}\r\n"],
  ["drops repeats", "k[]=a\nz=1\nk[]=b\n", ["1"], "k=1\nz=1\n"],
  ["writes a list", "k=0\n", ["a", "b"], "k[]=a\nk[]=b\n"],
  ["removes", "; note\nk=0\nkk=1", [], "; note\nkk=1"],
  ["stays above sections", "a=1\n[s]\nk=0\n", ["1"], "a=1\nk=1\n[s]\nk=0\n"]
])("%s", (_, before, values, after) => {
  expect(editNpmrc(before, "k", values)).toBe(after)
})

test("any value reads back as it was given, and sets nothing else", () => {
  const values = fc.string({ unit: fc.constantFrom(..."a=;# \n\"'[]\\"), minLength: 1 })
  const holds = (value) => {
    expect({ ...decode(editNpmrc("k=0 # note\nz=1\n", "k", [value])) }).toEqual({ k: value, z: "1" })
  }
  fc.assert(fc.property(values, holds), { seed: 1, numRuns: 2000 })
})
