// Workspaces whose folder is a symbolic link.
import { symlinkSync } from "node:fs"
import { expect } from "vitest"
import { selectionOf } from "../../src/project/selection/selection.ts"
import { installIn } from "../support/planning.ts"
import { inProject } from "../support/running.ts"
import { test } from "../support/test.ts"

async function linkedRepo(box) {
  await box.registry.publish({ "x@1.0.0": {}, "x@2.0.0": {} })
  box.monorepo({ b: { dependencies: { a: "file:../a" } } }, { dependencies: { x: "2" } })
  box.write({ "real/z/package.json": { name: "a", version: "1.0.0", dependencies: { x: "1" } } })
  symlinkSync("../real/z", box.path("packages/a"), "junction")
}

async function expectKept(box) {
  const before = box.read("package-lock.json")
  for (const frozen of [true, false]) {
    await installIn(box, { frozen })
    expect([box.versionOf("real/z", "x"), box.read("package-lock.json")]).toEqual(["1.0.0", before])
  }
}

test.for([2, 3])("version %i has the listed path, as npm's has", async (version, { box }) => {
  await linkedRepo(box)
  await installIn(box, { "lockfile-version": version })
  expect(box.read("package-lock.json")).not.toContain("real/z")
  expect(box.locked()["node_modules/a"]).toEqual({ resolved: "packages/a", link: true })
  expect(box.locked()["packages/a"].name).toBeUndefined()
  await expectKept(box)
})

test("npm's second entry for a nested package stays as long as the package", async ({ box }) => {
  await linkedRepo(box)
  await installIn(box)
  const lock = box.json("package-lock.json")
  lock.packages["real/z/node_modules/x"] = { version: "1.0.0", extraneous: true }
  box.write({ "package-lock.json": `${JSON.stringify(lock, null, 2)}\n` })
  await expectKept(box)
  await installIn(box, { remove: ["x"], workspace: ["a"] })
  expect(box.read("package-lock.json")).not.toContain("real/z")
})

test("a lockfile with the real path keeps it", async ({ box }) => {
  await linkedRepo(box)
  await installIn(box)
  box.write({ "package-lock.json": box.read("package-lock.json").replaceAll("packages/a", "real/z") })
  await installIn(box, { frozen: true })
  await installIn(box)
  expect(box.read("package-lock.json")).not.toContain("packages/a")
  await expectKept(box)
})

test.for(["packages/a", "real/z"])("it is selected by the path %s", async (path, { box }) => {
  await linkedRepo(box)
  for (const settings of [{ workspace: [path] }, { filter: [`./${path}`] }]) {
    const { value } = await inProject(box, selectionOf, { settings })
    expect(value.packages.map(({ name }) => name)).toEqual(["a"])
  }
})
