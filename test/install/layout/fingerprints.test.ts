import { expect, test } from "vitest"
import { fingerprints } from "../../../src/install/layout/fingerprints.ts"
import { components } from "../../../src/model/components.ts"

/** A node's letter is its package; `next` is its one dependency. */
function hashesOf(next) {
  const groups = components(Object.keys(next), (node) => [next[node]])
  return fingerprints(
    groups,
    ([letter]) => letter,
    (node) => new Map([["next", next[node]]])
  )
}

test("copies in a ring that differ only several steps on get different virtual store entries", () => {
  const hashes = hashesOf({ a1: "b1", b1: "c1", c1: "x", x: "a2", a2: "b2", b2: "c2", c2: "y", y: "a1" })
  expect(new Set(hashes.values()).size).toBe(8)
})

test("copies that reach the same packages share a virtual store entry", () => {
  const hashes = hashesOf({ a1: "b1", b1: "a1", a2: "b2", b2: "a2" })
  expect([hashes.get("a1"), hashes.get("b1")]).toEqual([hashes.get("a2"), hashes.get("b2")])
})
