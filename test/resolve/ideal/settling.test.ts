// Projects on which one pass of placement leaves work for the next, or would never end.
import { expect } from "vitest"
import { listReleases, lockIn, planIn } from "../../support/planning.ts"
import { tagReleases } from "../../support/random-project.ts"
import { brokenPromise } from "../../support/settling.ts"
import { test } from "../../support/test.ts"

const needs = (dependencies) => ({ dependencies })
const peers = (peerDependencies) => ({ peerDependencies })

async function settle(box, request, settings) {
  tagReleases(box.registry)
  const places = await lockIn(box, request, settings)
  expect(await brokenPromise(box, { ...settings, workspace: undefined })).toBeUndefined()
  return places
}

const ring = {
  "odd@1.0.0": peers({ mid: "1" }),
  "mid@1.0.0": peers({ even: "1" }),
  "even@1.0.0": peers({ odd: "2" }),
  "odd@2.0.0": peers({ mid: "2" }),
  "mid@2.0.0": peers({ odd: "1" })
}

test("a ring of peers through two versions is refused, and force gets past it", async ({ box }) => {
  listReleases(box.registry, ring)
  box.write({ "package.json": needs({ odd: "1" }) })
  expect((await planIn(box)).error?.code).toBe("ERESOLVE")
  expect((await settle(box, {}, { force: true })).odd).toBe("1.0.0")
})

test("a version that was chosen beside a peer conflict stays", async ({ box }) => {
  listReleases(box.registry, {
    "kit@1.0.0": { ...needs({ addon: "1", core: "~2.0.0" }), optionalDependencies: { extra: "1" } },
    ...{ "core@1.0.0": {}, "core@1.1.0": {}, "core@2.0.0": {}, "core@2.1.0": {} },
    "extra@1.0.0": needs({ core: "1.0.0" }),
    "addon@1.0.0": peers({ core: "^1.0.0" })
  })
  box.write({ "package.json": needs({ core: "*", kit: "1" }) })
  await settle(box)
})

test("ci takes a linked folder's peer that an install could not meet", async ({ box }) => {
  listReleases(box.registry, { "core@1.0.0": {}, "core@2.0.0": {} })
  box.write({ "package.json": needs({ core: "1", skin: "file:skin" }), "skin/package.json": { name: "skin" } })
  await settle(box)
  box.write({ "skin/package.json": { name: "skin", ...peers({ core: "2" }) } })
  expect((await planIn(box, { frozen: true })).error?.code).toBe("EUSAGE")
  expect((await settle(box)).core).toBe("1.0.0")
})

test("a saved range that takes in a sibling links it at once", async ({ box }) => {
  listReleases(box.registry, { "lib@1.0.0": {} })
  box.monorepo({ app: {}, lib: { version: "1.1.0" } })
  expect(await settle(box, { add: ["lib@1.0.0"] }, { workspace: ["app"] })).not.toHaveProperty(["packages/app/lib"])
})

test("the root does not save a range that its own override contradicts", async ({ box }) => {
  listReleases(box.registry, { "core@1.0.0": {} })
  box.write({ "package.json": { overrides: { core: "1.0.0" } } })
  await settle(box, { add: ["core@1.0.0"] })
  expect(box.json("package.json").dependencies).toEqual({ core: "1.0.0" })
})
