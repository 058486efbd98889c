// Cases that random projects once found. Where npm can install one, the places are npm's.
import { expect } from "vitest"
import { listReleases, lockIn, planIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

const needs = (dependencies) => ({ dependencies })
const peers = (peerDependencies) => ({ peerDependencies })
const links = (...names) => Object.fromEntries(names.map((name) => [name, `-> packages/${name}`]))

test("a workspace's peer takes the root's place from an ordinary dependency", async ({ box }) => {
  listReleases(box.registry, {
    "a@1.0.0": needs({ b: "1" }),
    "b@1.0.0": needs({ d: "1" }),
    "d@1.0.0": {},
    "d@2.0.0": {}
  })
  box.monorepo({ w: peers({ d: "2" }) }, needs({ a: "1" }))
  expect(await lockIn(box)).toEqual({ ...links("w"), a: "1.0.0", b: "1.0.0", "b/d": "1.0.0", d: "2.0.0" })
})

test("a workspace's peer that a sibling misses comes from the registry", async ({ box }) => {
  listReleases(box.registry, { "lib@2.0.0": {} })
  box.monorepo({ lib: {}, w: peers({ lib: "2" }) })
  expect(await lockIn(box)).toEqual({ ...links("lib", "w"), "packages/w/lib": "2.0.0" })
})

test("without a lockfile, a workspace that clashes with the root's choice has an early turn", async ({ box }) => {
  listReleases(box.registry, { "b@1.1.0": {}, "b@2.0.0": {}, "c@1.0.0": {}, "c@2.0.0": needs({ b: "*" }) })
  box.monorepo({ w: needs({ b: "1", c: "1" }) }, needs({ c: "2" }))
  expect(await lockIn(box)).toEqual({ ...links("w"), b: "1.1.0", c: "2.0.0", "packages/w/c": "1.0.0" })
})

test("an override that is scoped to a workspace gives it no early turn", async ({ box }) => {
  listReleases(box.registry, { "a@2.1.0": {}, "e@2.0.0": needs({ f: "*" }), "f@1.1.0": {}, "f@2.1.0": {} })
  box.monorepo({ x: needs({ a: "1 || 2", f: "1" }) }, { ...needs({ e: "*" }), overrides: { x: { a: "2" } } })
  expect(await lockIn(box)).toEqual({ ...links("x"), a: "2.1.0", e: "2.0.0", f: "2.1.0", "packages/x/f": "1.1.0" })
})

test.for(["dependencies", "optionalDependencies"])(
  "one of the %s whose peer wants another version of it is nested",
  async (field, { box }) => {
    listReleases(box.registry, { "e@1.0.0": { [field]: { d: "2" } }, "d@2.0.0": peers({ a: "*" }) })
    listReleases(box.registry, { "a@1.0.0": peers({ d: "1" }), "d@1.0.0": {} })
    box.monorepo({}, needs({ e: "1" }))
    expect(await lockIn(box)).toEqual({ a: "1.0.0", d: "1.0.0", e: "1.0.0", "e/d": "2.0.0" })
  }
)

test("an update keeps the members of a nested root", async ({ box }) => {
  listReleases(box.registry, { "c@1.0.0": {} })
  box.monorepo({ w: { workspaces: ["inner/*"] } })
  box.write({ "packages/w/inner/x/package.json": needs({ c: "1" }) })
  const settings = { "install-strategy": "nested" }
  const places = await lockIn(box, {}, settings)
  expect(await lockIn(box, { update: ["c"] }, settings)).toEqual(places)
})

test("an alias is not met by another package with a fitting version", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": needs({ d: "npm:fork@1" }), "d@1.0.0": {}, "fork@1.1.0": {} })
  box.write({ "package.json": needs({ a: "1", d: "1" }) })
  expect(await lockIn(box)).toEqual({ a: "1.0.0", "a/d": "1.1.0", d: "1.0.0" })
})

test("a sibling meets the peer of a root dependency that is placed before it", async ({ box }) => {
  listReleases(box.registry, { "plugin@1.0.0": peers({ w: "*" }), "w@2.0.0": {} })
  box.monorepo({ w: {} }, needs({ plugin: "1" }))
  expect(await lockIn(box)).toEqual({ ...links("w"), plugin: "1.0.0" })
})

test("an override's scope does not outlast the dependent that brought it", async ({ box }) => {
  const releases = { "a@1.0.0": needs({ g: "1" }), "g@1.0.0": needs({ e: "*" }), "b@1.0.0": needs({ e: "2" }) }
  listReleases(box.registry, { ...releases, "e@1.0.0": {}, "e@2.0.0": needs({ b: "1" }) })
  box.write({ "package.json": { ...needs({ a: "1" }), overrides: { a: { e: "1.0.0" } } } })
  await lockIn(box)
  expect(await lockIn(box, { add: ["e@2"] })).toEqual({
    a: "1.0.0",
    b: "1.0.0",
    e: "2.0.0",
    g: "1.0.0",
    "g/e": "1.0.0"
  })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("an alias to the name itself is not met by a fork", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": needs({ d: "npm:d@latest" }), "d@1.0.0": {}, "fork@1.1.0": {} })
  box.write({ "package.json": needs({ a: "1", d: "npm:fork@1" }) })
  expect(await lockIn(box)).toEqual({ a: "1.0.0", "a/d": "1.0.0", d: "1.1.0" })
})

test("ci accepts a workspace's optional peer that no release can meet", async ({ box }) => {
  listReleases(box.registry, { "e@1.0.0": needs({ g: "2" }), "g@2.0.0": {} })
  box.monorepo({ w: { ...peers({ e: "1", g: "1" }), peerDependenciesMeta: { g: { optional: true } } } })
  await lockIn(box)
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("bundling a workspace does not mark its dependencies as bundled", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {}, "b@1.0.0": {} })
  box.monorepo({ w: needs({ a: "1" }) }, { ...needs({ b: "1" }), bundleDependencies: ["b", "w"] })
  await lockIn(box)
  expect(Object.keys(box.locked()).filter((location) => box.locked()[location].inBundle)).toEqual(["node_modules/b"])
})

test("a new package's peer that no release meets is an error, although another version is there", async ({ box }) => {
  listReleases(box.registry, {
    "kit@1.0.0": needs({ plugin: "1" }),
    "plugin@1.0.0": peers({ host: "9" }),
    "host@1.0.0": {}
  })
  box.write({ "package.json": needs({ host: "1", kit: "1" }) })
  expect((await planIn(box)).error?.code).toBe("ETARGET")
})

test("an override's scope does not pass to a version that the edge cannot use", async ({ box }) => {
  const releases = { "b@1.0.0": { ...peers({ g: "1" }), ...needs({ c: "1" }) }, "c@1.0.0": needs({ b: "2" }) }
  listReleases(box.registry, { ...releases, "b@2.0.0": {}, "g@1.0.0": {}, "g@2.0.0": {} })
  box.write({ "package.json": { ...needs({ b: "1" }), overrides: { c: { g: "2" } } } })
  expect(await lockIn(box)).toEqual({ b: "1.0.0", c: "1.0.0", "c/b": "2.0.0", g: "1.0.0" })
})

test("an override can be scoped to one workspace", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {}, "a@2.0.0": {} })
  box.monorepo({ w: needs({ a: "1" }), x: needs({ a: "1" }) }, { overrides: { x: { a: "2" } } })
  const { tree } = (await planIn(box)).value
  expect(["w", "x"].map((name) => tree.get(tree.get(`packages/${name}`).edges[0].to).manifest.version)).toEqual([
    "1.0.0",
    "2.0.0"
  ])
  expect(await lockIn(box)).toEqual(await lockIn(box))
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("a new override replaces the hoisted copy in its place", async ({ box }) => {
  listReleases(box.registry, {
    "a@1.0.0": needs({ c: "1" }),
    "c@1.0.0": needs({ d: "1" }),
    "c@2.0.0": {},
    "d@1.0.0": {}
  })
  box.write({ "package.json": needs({ a: "1" }) })
  await lockIn(box)
  box.write({ "package.json": { ...needs({ a: "1" }), overrides: { c: "2" } } })
  expect(await lockIn(box)).toEqual({ a: "1.0.0", c: "2.0.0" })
})

test("a workspace's old copy does not hide the peer that it now asks for", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {}, "a@2.0.0": {} })
  box.monorepo({ w: needs({ a: "2" }) }, needs({ a: "1" }))
  await lockIn(box)
  box.monorepo({ w: peers({ a: "1" }) }, needs({ a: "1" }))
  expect(await lockIn(box)).toEqual({ ...links("w"), a: "1.0.0" })
})

test("a peer conflict that one install lets pass does not fail the next", async ({ box }) => {
  listReleases(box.registry, { "plugin@1.0.0": peers({ host: "2" }), "host@1.0.0": {}, "host@2.0.0": {} })
  box.write({ "package.json": needs({ plugin: "1" }) })
  await lockIn(box)
  box.write({ "package.json": needs({ host: "1", plugin: "1" }) })
  await lockIn(box)
  const { files, messages } = await planIn(box)
  expect([files["package-lock.json"], messages]).toEqual([
    box.read("package-lock.json"),
    [expect.stringContaining("peer conflict")]
  ])
  expect((await planIn(box, {}, { "strict-peer-deps": true })).error.code).toBe("ERESOLVE")
})

test("a workspace's old copy does not hide that its new peer cannot be had", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": peers({ w: "2" }), "w@2.0.0": {} })
  box.monorepo({ w: needs({ a: "1" }) })
  await lockIn(box)
  box.monorepo({ w: peers({ a: "9" }) })
  expect((await planIn(box)).error?.code).toBe("ETARGET")
})

test("a dedupe whose replacements undo each other comes to an end", async ({ box }) => {
  listReleases(box.registry, {
    "a@1.0.0": needs({ d: "1", b: "2" }),
    "b@2.0.0": needs({ e: "1 || 2" }),
    "c@2.1.0": needs({ a: "2", e: "*" }),
    "d@1.1.0": peers({ f: "*" }),
    "d@2.0.0": needs({ e: "1" }),
    "d@2.1.0": peers({ c: "2" }),
    "e@1.1.0": needs({ d: "2", f: "2" }),
    "e@2.1.0": needs({ d: "~2.0.0", f: "1" }),
    "f@1.1.0": needs({ a: "*" }),
    "f@2.1.0": {},
    "a@2.0.0": {}
  })
  box.write({ "package.json": needs({ a: "1" }) })
  await lockIn(box)
  await lockIn(box, { update: "duplicates" })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("a locked entry without a URL meets the tags that it was locked for, and no new one", async ({ box }) => {
  const settings = { "omit-lockfile-registry-resolved": true }
  listReleases(box.registry, { "a@1.0.0": {}, "b@1.0.0": needs({ a: "latest" }) })
  box.write({ "package.json": needs({ a: "latest" }) })
  await lockIn(box, {}, settings)
  listReleases(box.registry, { "a@2.0.0": {} })
  expect(await lockIn(box, {}, settings)).toEqual({ a: "1.0.0" })
  box.write({ "package.json": needs({ a: "1", b: "1" }) })
  expect(await lockIn(box, {}, settings)).toEqual({ a: "1.0.0", b: "1.0.0", "b/a": "2.0.0" })
})

test("a root that adds its own workspace saves the version that it gets", async ({ box }) => {
  box.monorepo({ lib: { version: "1.2.0" } })
  await lockIn(box, { add: ["lib@~2.0.0"] })
  expect(box.json("package.json").dependencies).toEqual({ lib: "^1.2.0" })
})

test("an override of an aliased name goes where npm puts it", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": needs({ d: "npm:fork@2" }), "d@1.0.0": {}, "fork@2.0.0": {} })
  box.write({ "package.json": needs({ a: "1" }) })
  await lockIn(box)
  box.write({ "package.json": { ...needs({ a: "1" }), overrides: { d: "1" } } })
  expect(await lockIn(box)).toEqual({ a: "1.0.0", "a/d": "1.0.0" })
})

test("adding a peer keeps the order of peerDependenciesMeta", async ({ box }) => {
  listReleases(box.registry, { "b@1.0.0": {} })
  const optional = { optional: true }
  box.write({ "package.json": { ...peers({ a: "1", b: "1" }), peerDependenciesMeta: { b: optional, a: optional } } })
  await lockIn(box, { add: ["b@1"] })
  expect(Object.keys(box.json("package.json").peerDependenciesMeta)).toEqual(["b", "a"])
})
