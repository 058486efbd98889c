// Lockfiles that were committed with a dependency unmet behind a workspace, which npm never looks at.
import { expect } from "vitest"
import { listReleases, lockIn, planIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

const needs = (dependencies) => ({ dependencies })
const app = { app: needs({ chart: "1" }) }

async function commit(box, edit, root = {}) {
  listReleases(box.registry, { "chart@1.0.0": needs({ axis: "1", color: "1" }), "extra@1.0.0": {} })
  listReleases(box.registry, { "axis@1.0.0": {}, "axis@2.0.0": {}, "color@1.0.0": {}, "color@2.0.0": {} })
  box.monorepo(app, root)
  await lockIn(box)
  const lock = box.json("package-lock.json")
  edit(lock.packages)
  box.write({ "package-lock.json": `${JSON.stringify(lock, null, 2)}\n` })
}

const seenByChart = (places, name) => places[`chart/${name}`] ?? places[name]

const major = { version: "2.0.0", integrity: "sha512-other" }
const faults = [
  ["missing", (packages) => delete packages["node_modules/axis"], undefined],
  ["outside its range", (packages) => Object.assign(packages["node_modules/axis"], major), "2.0.0"]
]

test.for(faults)("a package that is %s draws a warning, and stays so", async ([, fault, version], { box }) => {
  await commit(box, fault)
  for (const frozen of [true, false]) {
    const { files, messages } = await planIn(box, { frozen })
    expect(JSON.parse(files["package-lock.json"])).toEqual(box.json("package-lock.json"))
    expect(messages).toEqual([expect.stringMatching(/--fix-lockfile.*chart@1.0.0 needs axis@1/s)])
  }
  const added = await lockIn(box, { add: ["extra"] })
  expect([added.extra, added.axis]).toEqual(["1.0.0", version])
})

test.for(faults)("fix-lockfile mends a package that is %s", async ([, fault], { box }) => {
  await commit(box, fault)
  expect(seenByChart(await lockIn(box, {}, { "fix-lockfile": true }), "axis")).toBe("1.0.0")
})

test.for(faults)("an override comes and goes beside a package that is %s", async ([, fault, version], { box }) => {
  await commit(box, fault)
  box.monorepo(app, { overrides: { color: "2.0.0" } })
  expect((await planIn(box, { frozen: true })).error.message).toContain("needs color@2.0.0")
  const overridden = await lockIn(box)
  expect([overridden.color, overridden.axis]).toEqual(["2.0.0", version])
  box.monorepo(app)
  const restored = await lockIn(box)
  expect([seenByChart(restored, "color"), restored.axis]).toEqual(["1.0.0", version])
})

test("a sibling's new version is an edit, also for a package that uses the sibling", async ({ box }) => {
  listReleases(box.registry, { "chart@1.0.0": needs({ axis: "1" }), "axis@1.0.0": {} })
  box.monorepo({ ...app, axis: {} })
  await lockIn(box)
  box.monorepo({ ...app, axis: { version: "2.0.0" } })
  expect((await lockIn(box))["chart/axis"]).toBe("1.0.0")
})

test("strict-peer-deps warns of a locked conflict, and refuses to mend it", async ({ box }) => {
  listReleases(box.registry, { "chart@1.0.0": { peerDependencies: { axis: "1" } }, "axis@1.0.0": {}, "axis@2.0.0": {} })
  box.monorepo(app, needs({ axis: "2" }))
  await lockIn(box, {}, { "legacy-peer-deps": true })
  const strict = { "strict-peer-deps": true }
  expect((await planIn(box, {}, strict)).messages.join()).toContain("chart@1.0.0 needs axis@1")
  expect((await planIn(box, {}, { ...strict, "fix-lockfile": true })).error?.code).toBe("ERESOLVE")
})

test("strict-peer-deps promises no repair of an optional peer, whose own copy would be pruned", async ({ box }) => {
  const chart = { peerDependencies: { axis: "2" }, peerDependenciesMeta: { axis: { optional: true } } }
  listReleases(box.registry, { "page@1.0.0": needs({ chart: "1" }), "chart@1.0.0": chart, "axis@2.0.0": {} })
  box.monorepo({ app: needs({ page: "1" }), axis: { version: "1.0.0" } })
  const strict = { "strict-peer-deps": true }
  await lockIn(box, {}, strict)
  const { error, messages } = await planIn(box, {}, strict)
  expect([error, messages]).toEqual([undefined, []])
})

test("beside a workspace's own unmet range, ci takes an override that was never applied, but not a new one", async ({
  box
}) => {
  await commit(box, (packages) => {
    packages["packages/app"].dependencies.extra = "2"
    packages["packages/app/node_modules/extra"] = { version: "1.0.0", integrity: "sha512-extra" }
  })
  listReleases(box.registry, { "extra@2.0.0": {} })
  const broken = { app: needs({ chart: "1", extra: "2" }) }
  box.monorepo(broken, { overrides: { color: "2.0.0" } })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
  box.monorepo(broken, { overrides: { color: "2.0.0", axis: "2.0.0" } })
  expect((await planIn(box, { frozen: true })).error.message).toMatch(/needs axis@2.0.0, but the lockfile has 1.0.0$/)
  expect((await lockIn(box)).axis).toBe("2.0.0")
})
