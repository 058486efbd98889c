// The flags are those that npm settles on after the same steps.
import { expect } from "vitest"
import { listReleases, lockIn, planIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

/** `tool` is nested, with an optional peer that finds only a dev dependency, at the wrong version. */
async function addToolBesideDevPackage(box, workspace) {
  listReleases(box.registry, {
    "app@1.0.0": { dependencies: { tool: "1" } },
    "other@1.0.0": {},
    "tool@1.0.0": { peerDependencies: { yaml: "2" }, peerDependenciesMeta: { yaml: { optional: true } } },
    "yaml@1.0.0": {},
    "yaml@2.0.0": {}
  })
  box.monorepo({ w: {} }, { devDependencies: { yaml: "1" } })
  await lockIn(box)
  expect(await lockIn(box, { add: ["app"] }, { workspace })).toMatchObject({ "app/tool": "1.0.0", yaml: "1.0.0" })
}

test("an optional peer at the wrong version leaves a dev package dev, in install and ci", async ({ box }) => {
  await addToolBesideDevPackage(box)
  expect(box.locked()["node_modules/yaml"].dev).toBe(true)
  expect((await planIn(box)).files["package-lock.json"]).toBe(box.read("package-lock.json"))
  expect((await planIn(box, { frozen: true })).value.tree.get("node_modules/yaml").flags.dev).toBe(true)
})

test("below a workspace the same peer makes it devOptional at once, as npm's second run does", async ({ box }) => {
  await addToolBesideDevPackage(box, ["w"])
  expect(box.locked()["node_modules/yaml"].devOptional).toBe(true)
  expect((await planIn(box)).files["package-lock.json"]).toBe(box.read("package-lock.json"))
})
