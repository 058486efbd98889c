// What npm records of links, tarballs and the root, in the corners that random projects do not reach.
import { expect } from "vitest"
import { tarball } from "../support/archive.ts"
import { installIn, listReleases, lockIn, planIn } from "../support/planning.ts"
import { runAll } from "../support/running.ts"
import { test } from "../support/test.ts"

const needs = (dependencies) => ({ dependencies })
const packed = (manifest, files) => tarball({ "package/package.json": JSON.stringify(manifest), ...files })

function editLock(box, edit) {
  const lock = box.json("package-lock.json")
  edit(lock)
  box.write({ "package-lock.json": lock })
  return lock
}

function selfListed(box) {
  const scripts = { lint: "true" }
  const root = { name: "lib", version: "2.0.0", workspaces: [".", "packages/*"], scripts }
  box.monorepo({ docs: { ...needs({ lib: "2" }), scripts } }, root)
}

test.for(["hoisted", "linked"])("a root that lists itself is linked under %s", async (strategy, { box }) => {
  selfListed(box)
  for (const frozen of [false, true]) {
    await installIn(box, { frozen, "install-strategy": strategy })
    expect(box.locked()["node_modules/lib"]).toEqual({ resolved: "", link: true })
    expect(box.versionOf("packages/docs", "lib")).toBe("2.0.0")
  }
})

test("a root that lists itself is selected once", async ({ box }) => {
  selfListed(box)
  for (const settings of [{}, { "include-workspace-root": true }]) {
    expect((await runAll(box, "lint", { settings })).value.tasks).toHaveLength(2)
  }
})

test("a root with no name or version keeps those of its lockfile", async ({ box }) => {
  box.write({ "package.json": {} })
  await lockIn(box)
  editLock(box, (lock) => Object.assign(lock, { name: "checkout-of-another", version: "3.0.0" }))
  await lockIn(box)
  expect(box.json("package-lock.json")).toMatchObject({ name: "checkout-of-another", version: "3.0.0" })
})

test("a linked folder has its name spelled out only where its place or its link has another", async ({ box }) => {
  box.write({ "package.json": needs({ a: "file:a", other: "file:b" }) })
  box.write({ "a/package.json": { name: "a" }, "b/package.json": { name: "b" } })
  await lockIn(box)
  editLock(box, ({ packages }) => Object.assign(packages.a, { name: "a" }))
  await lockIn(box)
  expect([box.locked().a, box.locked().b]).toEqual([{}, { name: "b" }])
})

test("a link into another project keeps its entries there, and nothing is written there", async ({ box }) => {
  box.write({ "package.json": needs({ ui: "file:../far/ui" }) })
  box.write({ "../far/ui/package.json": { name: "ui", ...needs({ dye: "1" }) } })
  await lockIn(box)
  const far = { "../far": { dev: true, optional: true, peer: true }, "../far/node_modules/dye": { version: "1.0.0" } }
  const { packages } = editLock(box, (lock) => Object.assign(lock.packages, far))
  await installIn(box)
  expect([box.locked(), box.exists("../far/node_modules")]).toEqual([packages, false])
})

test("an extraneous folder stays inside a workspace, and goes elsewhere", async ({ box }) => {
  box.monorepo({ app: {} })
  await lockIn(box)
  const gone = { version: "1.0.0", extraneous: true }
  editLock(box, ({ packages }) => Object.assign(packages, { "packages/app/demo": gone, "packages/old": gone }))
  await lockIn(box)
  expect([box.locked()["packages/app/demo"], box.locked()["packages/old"]]).toEqual([gone, undefined])
})

test("a tarball's files imply its commands and its build, and its shrinkwrap is named as ignored", async ({ box }) => {
  const paths = ["cli/go", "cli/more/stop", "cli/.keep", "binding.gyp", "npm-shrinkwrap.json"]
  const files = Object.fromEntries(paths.map((path) => [`package/${path}`, "{}"]))
  const manifest = { name: "t", version: "1.0.0", directories: { bin: "./cli/" } }
  box.write({ "package.json": needs({ t: "file:t.tgz" }), "t.tgz": await packed(manifest, files) })
  const { messages } = await installIn(box, { "ignore-scripts": true })
  const { bin, hasInstallScript } = box.locked()["node_modules/t"]
  expect([bin, hasInstallScript]).toEqual([{ go: "cli/go", stop: "cli/more/stop" }, true])
  expect(messages.join()).toContain("npm-shrinkwrap.json in t@1.0.0 is ignored")
})

test("a published shrinkwrap is named when its package is first locked", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": { _hasShrinkwrap: true } })
  box.write({ "package.json": needs({ a: "1" }) })
  expect((await installIn(box)).messages).toEqual([expect.stringContaining("in a@1.0.0 is ignored")])
  expect((await planIn(box)).messages).toEqual([])
})

test("what a package bundles is marked by its tarball", async ({ box }) => {
  const contents = { "node_modules/in/package.json": JSON.stringify({ name: "in", version: "1.0.0" }) }
  await box.registry.publish({ "out@1.0.0": { ...needs({ in: "1" }), bundleDependencies: ["in"], contents } })
  box.write({ "package.json": needs({ out: "1" }) })
  await installIn(box)
  const marked = box.locked()
  editLock(box, ({ packages }) => delete packages["node_modules/out/node_modules/in"].inBundle)
  await installIn(box, { frozen: true })
  await installIn(box)
  expect(box.locked()).toEqual(marked)
})

test("upgrading version 1 keeps a bundled package's address and hash", async ({ box }) => {
  listReleases(box.registry, { "out@1.0.0": { ...needs({ in: "1" }), bundleDependencies: ["in"] }, "in@1.0.0": {} })
  const source = { version: "1.0.0", resolved: `${box.registry.url}in.tgz`, integrity: "sha512-in" }
  const out = { version: "1.0.0", requires: { in: "1" }, dependencies: { in: { ...source, bundled: true } } }
  box.write({ "package.json": needs({ out: "1" }), "package-lock.json": { lockfileVersion: 1, dependencies: { out } } })
  await lockIn(box)
  expect(box.locked()["node_modules/out/node_modules/in"]).toEqual({ ...source, inBundle: true })
})

test.for(["node_modules/.leaf-Xk3v9QaB", "D:/code/lib"])(
  "an extraneous entry at %s is dropped",
  async (at, { box }) => {
    box.monorepo({ a: {} })
    await installIn(box)
    const clean = box.read("package-lock.json")
    editLock(box, ({ packages }) => Object.assign(packages, { [at]: { version: "1.0.0", extraneous: true } }))
    await installIn(box, { frozen: true })
    await installIn(box)
    expect(box.read("package-lock.json")).toBe(clean)
  }
)
