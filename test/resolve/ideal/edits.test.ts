// What people do to a project that already has a lockfile and node_modules.
import { renameSync } from "node:fs"
import { expect } from "vitest"
import { tarball } from "../../support/archive.ts"
import { filesIn, installIn, listReleases, lockIn, placesOf, planIn, tryInstall } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

const needs = (dependencies) => ({ dependencies })

async function twoVersions(box) {
  await box.registry.publish({ "a@1.0.0": {}, "a@2.0.0": { bin: "index.js" }, "lib@0.9.0": {} })
  box.monorepo({ app: needs({ a: "1", lib: "*" }), lib: needs({ a: "2" }) })
  await installIn(box)
  await box.registry.publish({ "a@2.1.0": {} })
}

test("a workspace that moves keeps its locked versions", async ({ box }) => {
  await twoVersions(box)
  renameSync(box.path("packages/lib"), box.path("packages/moved"))
  expect((await tryInstall(box, { frozen: true })).error.code).toBe("EUSAGE")
  await installIn(box)
  expect(box.locate("packages/app", "lib")).toBe("packages/moved")
  expect(box.versionOf("packages/moved", "a")).toBe("2.0.0")
  expect(box.read("package-lock.json")).not.toContain("packages/lib")
})

test("a workspace that is renamed loses its old link", async ({ box }) => {
  await twoVersions(box)
  box.monorepo({ lib: { name: "core", ...needs({ a: "2" }) } })
  expect((await tryInstall(box, { frozen: true })).error.code).toBe("EUSAGE")
  await installIn(box)
  expect([box.locate(".", "core"), box.versionOf("packages/app", "lib")]).toEqual(["packages/lib", "0.9.0"])
})

test("a workspace that is deleted leaves no entry and no link", async ({ box }) => {
  await twoVersions(box)
  box.remove("packages/lib")
  expect((await installIn(box)).messages.join()).toContain("lib is no longer linked to packages/lib")
  expect(placesOf(box.locked())).toEqual({ a: "1.0.0", app: "-> packages/app", lib: "0.9.0" })
  expect(box.versionOf("packages/app", "lib")).toBe("0.9.0")
})

test("a registry package that becomes a workspace is linked", async ({ box }) => {
  await twoVersions(box)
  box.monorepo({ a: { version: "2.5.0" } })
  await installIn(box)
  expect([box.locate("packages/lib", "a"), box.versionOf("packages/app", "a")]).toEqual(["packages/a", "1.0.0"])
})

test("a workspace that becomes a nested root, and stops being one, ends as it began", async ({ box }) => {
  await twoVersions(box)
  box.write({ "packages/app/inner/x/package.json": needs({ a: "1" }) })
  box.monorepo({ app: { workspaces: ["inner/*"], ...needs({ a: "1", lib: "*" }) } })
  await installIn(box)
  expect(box.locate("packages/app/inner/x", "a")).toBe("packages/app/node_modules/a")
  box.monorepo({ app: needs({ a: "1", lib: "*" }) })
  await installIn(box)
  expect([box.locate("packages/app", "x"), box.versionOf("packages/app", "a")]).toEqual([undefined, "1.0.0"])
})

test("nesting and unlisting a root change no version, and leave a lockfile that ci takes", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {} })
  box.monorepo({ kit: needs({ a: "1" }), app: {} })
  await lockIn(box)
  listReleases(box.registry, { "a@1.1.0": {} })
  box.write({ "packages/kit/x/package.json": { name: "x", ...needs({ a: "1" }) } })
  box.monorepo({ kit: { workspaces: ["x"], ...needs({ a: "1" }) }, app: needs({ x: "file:../kit/x" }) })
  expect((await lockIn(box))["packages/kit/a"]).toBe("1.0.0")
  box.write({ "package.json": { workspaces: ["packages/app"] } })
  expect(await lockIn(box)).toEqual({ a: "1.0.0", app: "-> packages/app", x: "-> packages/kit/x" })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("a file: spec that becomes a range goes to the registry", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {} })
  box.write({ "package.json": needs({ a: "file:a" }), "a/package.json": { name: "a", version: "1.0.0" } })
  await installIn(box)
  box.write({ "package.json": needs({ a: "1" }) })
  await installIn(box)
  expect([box.locate(".", "a"), box.exists("a/package.json")]).toEqual(["node_modules/a", true])
})

test("an alias that is taken away gives the real package back", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {}, "fork@1.1.0": {} })
  box.write({ "package.json": needs({ a: "npm:fork@1" }) })
  await lockIn(box)
  box.write({ "package.json": needs({ a: "1" }) })
  expect(await lockIn(box)).toEqual({ a: "1.0.0" })
})

test("a file: folder that has gone, as in a Docker build, stays linked with a warning", async ({ box }) => {
  box.write({ "package.json": needs({ a: "file:a" }), "a/package.json": { name: "a", version: "1.0.0" } })
  await installIn(box)
  box.remove("a", "node_modules")
  expect((await installIn(box)).messages).toEqual(["a is linked, but its package.json is not there"])
})

test("a tarball that was packed again fails against the lockfile, and nothing changes", async ({ box }) => {
  const packed = (version) => tarball({ "package/package.json": JSON.stringify({ name: "t", version }) })
  box.write({ "package.json": needs({ t: "file:t.tgz" }), "t.tgz": await packed("1.0.0") })
  await installIn(box)
  box.write({ "t.tgz": await packed("1.0.1") })
  const before = filesIn(box)
  expect((await tryInstall(box, { frozen: true, cache: box.path("../empty") })).error.code).toBe("EINTEGRITY")
  expect(filesIn(box)).toEqual(before)
})

test("a workspace may depend on its own earlier release", async ({ box }) => {
  listReleases(box.registry, { "lib@0.9.0": {} })
  box.monorepo({ lib: { devDependencies: { lib: "0.9.0", previous: "npm:lib@*" } } })
  expect(await lockIn(box)).toEqual({ lib: "-> packages/lib", "packages/lib/lib": "0.9.0", previous: "0.9.0" })
})

test("a published workspace: range names its package", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": needs({ lib: "workspace:*" }) })
  box.monorepo({ lib: {} }, needs({ a: "1" }))
  expect((await planIn(box)).error).toMatchObject({ code: "EUNSUPPORTEDPROTOCOL", chain: ["monorepo", "a@1.0.0"] })
})

test("an override can point at a folder or a sibling", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": needs({ b: "1", lib: "5" }), "b@1.0.0": {}, "lib@5.0.0": {} })
  box.monorepo({ lib: needs({ a: "1" }) }, { overrides: { b: "file:vendor/b", lib: "workspace:*" } })
  box.write({ "vendor/b/package.json": { name: "b", version: "7.0.0" } })
  const places = await lockIn(box)
  expect(places).toEqual({ a: "1.0.0", b: "-> vendor/b", lib: "-> packages/lib" })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("a catalog entry may be an alias, a tag, a folder or a workspace: range", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {} })
  const catalog = { a: "latest", old: "npm:a@1", b: "file:vendor/b", lib: "workspace:^" }
  box.monorepo(
    { app: needs({ a: "catalog:", old: "catalog:default", b: "catalog:", lib: "catalog:" }), lib: {} },
    { catalog }
  )
  box.write({ "vendor/b/package.json": {} })
  expect(await lockIn(box)).toMatchObject({ a: "1.0.0", old: "1.0.0", b: "-> vendor/b", lib: "-> packages/lib" })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("adding a name that a workspace has from the catalog keeps it there", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {} })
  box.monorepo({ app: needs({ a: "catalog:" }) }, { catalog: { a: "1" } })
  await lockIn(box, { add: ["a"] }, { workspace: ["app"] })
  expect(box.json("packages/app/package.json").dependencies).toEqual({ a: "catalog:" })
})

test("a prerelease sibling is linked by its own range and by *", async ({ box }) => {
  box.monorepo({ app: needs({ lib: "*" }), site: {}, lib: { version: "2.0.0-beta.1" }, bare: { version: undefined } })
  await lockIn(box, { add: ["lib", "bare"] }, { workspace: ["site"] })
  expect(box.json("packages/site/package.json").dependencies).toEqual({ bare: "*", lib: "^2.0.0-beta.1" })
})

test("a sibling that is named with a tag comes from the registry at that tag", async ({ box }) => {
  listReleases(box.registry, { "lib@3.0.0": {} })
  box.monorepo({ app: {}, lib: {} })
  expect(await lockIn(box, { add: ["lib@latest"] }, { workspace: ["app"] })).toMatchObject({
    "packages/app/lib": "3.0.0"
  })
})

test("the root can add a sibling", async ({ box }) => {
  box.monorepo({ lib: {} })
  await lockIn(box, { add: ["lib"] }, { "save-dev": true })
  expect(box.json("package.json").devDependencies).toEqual({ lib: "^1.0.0" })
})

test("a bundled package's missing dependency comes from the registry", async ({ box }) => {
  const inner = JSON.stringify({ name: "inner", version: "1.0.0", ...needs({ b: "1" }) })
  await box.registry.publish({
    "outer@1.0.0": {
      ...needs({ inner: "1" }),
      bundleDependencies: true,
      contents: { "node_modules/inner/package.json": inner }
    },
    "b@1.0.0": {}
  })
  box.write({ "package.json": needs({ outer: "1" }) })
  for (const strategy of ["hoisted", "linked", "nested", "hoisted"]) {
    await installIn(box, { "install-strategy": strategy })
    expect(box.versionOf("node_modules/outer/node_modules/inner", "b")).toBe("1.0.0")
  }
})

test("a fork goes with the last package that had it under an alias", async ({ box }) => {
  listReleases(box.registry, { "b@1.0.0": needs({ a: "npm:fork@1" }), "c@1.0.0": needs({ a: "1" }) })
  listReleases(box.registry, { "a@1.0.0": {}, "fork@1.1.0": {} })
  box.write({ "package.json": needs({ b: "1", c: "1" }) })
  expect((await lockIn(box)).a).toBe("1.1.0")
  expect(await lockIn(box, { remove: ["b"] })).toEqual({ a: "1.0.0", c: "1.0.0" })
})

test("with package-lock off, what is installed stays until it is named or updated", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {}, "b@1.0.0": {} })
  box.write({ "package.json": needs({ a: "1", b: "1" }), ".npmrc": "package-lock=false\nprefer-online=true" })
  await installIn(box)
  await box.registry.publish({ "a@1.1.0": {}, "b@1.1.0": {} })
  await installIn(box, { add: ["b"] })
  expect([box.versionOf(".", "a"), box.versionOf(".", "b")]).toEqual(["1.0.0", "1.1.0"])
  await installIn(box, { update: "all" })
  expect(box.versionOf(".", "a")).toBe("1.1.0")
})

test("an unlisted root's packages do not stay in the way of a member that is still listed", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {}, "a@2.0.0": {} })
  box.monorepo({ kit: { workspaces: ["x"] } })
  box.write({ "packages/kit/x/package.json": needs({ a: "1" }) })
  await installIn(box)
  box.write({ "package.json": { workspaces: ["packages/kit/x"] }, "packages/kit/x/package.json": needs({ a: "2" }) })
  await installIn(box)
  expect(box.versionOf("packages/kit/x", "a")).toBe("2.0.0")
})

test("an optional package whose tarball has gone takes along what only it needed", async ({ box }) => {
  await box.registry.publish({ "opt@1.0.0": needs({ own: "1", shared: "1" }), "own@1.0.0": {}, "shared@1.0.0": {} })
  box.write({ "package.json": { ...needs({ shared: "1" }), optionalDependencies: { opt: "1" } } })
  box.registry.intercept = ({ path }, response) => path.endsWith("opt-1.0.0.tgz") && response.writeHead(404).end()
  await installIn(box)
  expect(["opt", "own", "shared"].map((name) => box.exists(`node_modules/${name}`))).toEqual([false, false, true])
})
