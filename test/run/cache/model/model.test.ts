import fc from "fast-check"
import { expect } from "vitest"
import { test } from "../../../support/test.ts"
import { play } from "./history.ts"
import { manners } from "./tools.ts"

const histories = Number(process.env.CACHE_HISTORIES ?? 25)
const seed = Number(process.env.CACHE_SEED ?? 1)

const oneOf = fc.constantFrom
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })))

// Few values, so that histories come back to states that the cache has seen.
const workspace = oneOf("lib", "app")
const text = oneOf("ONE", "ONE", "TWO", "draft", "broken")
const writing = (...paths) => fc.record({ kind: oneOf("write"), workspace, path: oneOf(...paths), text })
const removing = (...paths) => fc.record({ kind: oneOf("remove"), workspace, path: oneOf(...paths) })
const switching = fc.record({ kind: oneOf("switch"), workspace, branch: oneOf(0, 1) })
const sourceEdit = fc.oneof(writing("src/a", "src/b", ".env"), removing("src/a", "src/b", ".env"), switching)
const outputEdit = fc.oneof(writing("dist/a", "dist/notes", "../../site/lib"), removing("dist", "dist/a", "../../site"))

const manner = oneOf(...Object.keys(manners))
const history = oneOf("build", "build", "format", "docs").chain((favourite) => {
  const run = {
    kind: oneOf("run"),
    script: weighted([6, oneOf(favourite)], [1, oneOf("build", "format", "docs")]),
    env: fc.record({ NODE_ENV: oneOf("production", "production", "production", "development") })
  }
  const during = fc.record({ in: workspace, event: fc.oneof(oneOf({ kind: "kill" }), sourceEdit, fc.record(run)) })
  const step = weighted([6, fc.record(run)], [2, fc.record({ ...run, during })], [4, sourceEdit], [2, outputEdit])
  return fc.record({
    manner: fc.record({ lib: manner, app: manner }),
    ignores: oneOf("dist\nsite\n.env\n", ".env\n"),
    steps: fc.array(step, { minLength: 12, maxLength: 16 })
  })
})

test("a checkout with the cache stays the same as one without", { timeout: 60_000 + histories * 2000 }, async ({
  box
}) => {
  const counts = {}
  const property = fc.asyncProperty(fc.noBias(history), (one) => play(box, one, counts))
  await fc.assert(property, { seed, numRuns: histories, endOnFailure: true })
  if (process.env.CACHE_HISTORIES) console.log(counts, process.cpuUsage())
  // A cache that never hits would pass too.
  expect(counts.cached).toBeGreaterThan(histories)
})
