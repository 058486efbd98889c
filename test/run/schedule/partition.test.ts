import { expect, test } from "vitest"
import { partition } from "../../../src/run/schedule/partition.ts"

const upTo = (length) => Array.from({ length }, (_, at) => at)

test("puts each node in one part, and no part has two more than another", () => {
  for (const size of [0, 1, 7, 50, 201]) {
    for (const count of [1, 2, 4, 9]) {
      const parts = partition(upTo(size), (node) => new Set([node, node % 3, node % 11]), count)
      const sizes = parts.map(({ length }) => length)
      expect([parts.length, parts.flat().sort((a, b) => a - b)]).toEqual([count, upTo(size)])
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThan(2)
    }
  }
})

test("finds families that are interleaved and all share one need", () => {
  const parts = partition(upTo(40), (node) => new Set([node, "core", `family ${node % 4}`]), 4)
  expect(parts.map((part) => new Set(part.map((node) => node % 4)).size)).toEqual([1, 1, 1, 1])
})
