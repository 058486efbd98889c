import fc from "fast-check"
import { expect, test } from "vitest"
import { childOf, splitInstalled } from "../../../src/model/location.ts"
import { rehoist } from "../../../src/packages/pack/rehoist.ts"

/** Lays out `{ node: needs }`. A node is a name and a digit, and a need that starts with `?` is a peer. */
function layoutOf(needs) {
  const needsOf = (node) =>
    (needs[node] ?? []).map((need) => ({ name: need.at(-2), to: need.slice(-2), isPeer: need[0] === "?" }))
  const placements = rehoist({ top: "top", needsOf, holderOf: () => undefined })
  return new Map([["", "top"], ...placements.map(({ location, node }) => [location, node])])
}

function lookUp(layout, from, name) {
  for (let at = from; at !== undefined; at = splitInstalled(at)?.parent) {
    if (layout.has(childOf(at, name))) return layout.get(childOf(at, name))
  }
}

test("a package stays down with a peer that cannot go up", () => {
  expect(Object.fromEntries(layoutOf({ top: ["a1", "x2"], a1: ["p1"], p1: ["?x1"] }))).toEqual({
    "": "top",
    "node_modules/a": "a1",
    "node_modules/x": "x2",
    "node_modules/a/node_modules/p": "p1",
    "node_modules/a/node_modules/x": "x1"
  })
})

test("a peer yields to its dependent's own copy", () => {
  expect(layoutOf({ top: ["p1", "x2"], p1: ["?x1"] }).get("node_modules/x")).toBe("x2")
})

test("an endless cycle is given up", () => {
  const next = { top: "a1", a1: "b1", b1: "a2", a2: "b2", b2: "a1" }
  const needsOf = (node) => [{ name: next[node][0], to: next[node] }]
  expect(rehoist({ top: "top", needsOf, holderOf: () => undefined })).toBeUndefined()
})

test("every need finds its own package", () => {
  const names = [..."abcdef"]
  const needsAfter = (at) =>
    fc.uniqueArray(fc.tuple(fc.constantFrom(...names.slice(at)), fc.nat(2)), { selector: ([name]) => name })
  const nodes = names
    .slice(0, -1)
    .flatMap((name, at) => [0, 1, 2].map((version) => [name + version, needsAfter(at + 1)]))
  const holds = (graph) => {
    const needs = Object.fromEntries(
      Object.entries(graph).map(([node, pairs]) => [node, pairs.map((pair) => pair.join(""))])
    )
    const layout = layoutOf(needs)
    return [...layout].every(([at, node]) => (needs[node] ?? []).every((need) => lookUp(layout, at, need[0]) === need))
  }
  fc.assert(fc.property(fc.record({ top: needsAfter(0), ...Object.fromEntries(nodes) }), holds), {
    seed: 1,
    numRuns: 150
  })
})
