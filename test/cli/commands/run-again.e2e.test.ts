import { renameSync, symlinkSync } from "node:fs"
import { expect } from "vitest"
import { mark } from "../../support/sandbox.ts"
import { test, testOnNode } from "../../support/test.ts"

test("a run follows the links to the project and to a workspace as they are now", async ({ box }) => {
  const where = { scripts: { go: mark('"${PWD##*/}"') } }
  const relink = (link, target) => {
    box.remove(link)
    symlinkSync(box.path(target), box.path(link))
  }
  box.write({ "package.json": { workspaces: ["member"] }, "one/package.json": where, "two/package.json": where })
  for (const target of ["one", "two"]) {
    relink("current", target)
    await box.run("run go --prefix current")
  }
  relink("member", "one")
  await box.run("run go --ws")
  renameSync(box.path("one"), box.path("three"))
  relink("member", "three")
  await box.run("run go --ws")
  expect(box.marks()).toEqual(["one", "two", "one", "three"])
})

test("a link that led nowhere may become a workspace", async ({ box }) => {
  const named = { scripts: { go: mark("$npm_package_name") } }
  box.monorepo({ a: named })
  symlinkSync("../later", box.path("packages/b"))
  await box.run("run go --ws --concurrency=1")
  box.write({ "later/package.json": { name: "b", ...named } })
  await box.run("run go --ws --concurrency=1")
  expect(box.marks()).toEqual(["a", "a", "b"])
})

testOnNode("the plans that 0.1.0 kept do no harm, and go when the whole cache is cleaned", async ({ box }) => {
  const folder = "../home/.cache/ws-effect/runs-v1"
  box.write({ "package.json": { scripts: { go: "echo ran" } }, [`${folder}/plan`]: "{" })
  expect((await box.run("run go")).stdout).toBe("ran\n")
  await box.run("cache clean --force --dry-run")
  expect(box.exists(folder)).toBe(true)
  await box.run("cache clean --force")
  expect(box.exists(folder)).toBe(false)
})
