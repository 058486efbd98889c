// Which packages a scoped override reaches, where the tree has rings or changes under it.
import { expect } from "vitest"
import { listReleases, lockIn, planIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

const needs = (dependencies) => ({ dependencies })
const peers = (peerDependencies) => ({ peerDependencies })

/** Locks, and checks that `ci` and a second install take the result as it is. */
async function settle(box, request) {
  const places = await lockIn(box, request)
  for (const frozen of [true, false]) {
    const { files, messages } = await planIn(box, { frozen })
    expect([files, messages]).toEqual([{ "package-lock.json": box.read("package-lock.json") }, []])
  }
  return places
}

const ring = {
  "host@1.0.0": needs({ bridge: "1", util: "1" }),
  "bridge@1.0.0": needs({ plugin: "1" }),
  "bridge@2.0.0": {},
  "plugin@1.0.0": needs({ host: "1" }),
  "util@1.0.0": {},
  "util@2.0.0": {}
}
const overrides = { plugin: { bridge: "2", util: "2" } }

test("a scope that comes round a ring overrides all but the edge that leads to it", async ({ box }) => {
  listReleases(box.registry, ring)
  box.write({ "package.json": { ...needs({ host: "1" }), overrides } })
  expect(await settle(box)).toEqual({ bridge: "1.0.0", host: "1.0.0", plugin: "1.0.0", util: "2.0.0" })
})

test("it overrides that edge too while something else leads to the scope", async ({ box }) => {
  listReleases(box.registry, ring)
  box.write({ "package.json": { ...needs({ host: "1", plugin: "1" }), overrides } })
  expect(await settle(box)).toEqual({ bridge: "2.0.0", host: "1.0.0", plugin: "1.0.0", util: "2.0.0" })
  expect(await settle(box, { remove: ["plugin"] })).toMatchObject({ "host/bridge": "1.0.0", plugin: "1.0.0" })
})

test("an alias that leads to a scope is kept, although its version fits the override", async ({ box }) => {
  listReleases(box.registry, {
    ...ring,
    "host@1.0.0": needs({ bridge: "npm:fork@2" }),
    "fork@2.1.0": needs({ plugin: "1" })
  })
  box.write({ "package.json": { ...needs({ host: "1" }), overrides } })
  expect(await settle(box)).toEqual({ bridge: "2.1.0", host: "1.0.0", plugin: "1.0.0" })
})

test("a scope ends with the workspace that led to it", async ({ box }) => {
  listReleases(box.registry, { ...ring, "host@1.0.0": needs({ util: "1" }) })
  const root = { ...needs({ host: "1" }), overrides }
  box.monorepo({ w: needs({ plugin: "1" }) }, root)
  expect(await settle(box)).toMatchObject({ util: "2.0.0" })
  box.remove("packages/w")
  expect(await settle(box)).toEqual({ host: "1.0.0", "host/util": "1.0.0" })
})

test("a workspace that a scope no longer reaches gets its own range back", async ({ box }) => {
  listReleases(box.registry, ring)
  const root = { ...needs({ util: "1" }), overrides: { app: { util: "2" } } }
  box.monorepo({ app: needs({ lib: "*" }), lib: needs({ util: "1" }) }, root)
  expect(await settle(box)).toMatchObject({ "packages/lib/util": "2.0.0" })
  box.monorepo({ app: {} }, root)
  expect(await settle(box)).not.toMatchObject({ "packages/lib/util": "2.0.0" })
})

test("an edit that breaks an overridden peer is refused, since ci would refuse its lockfile", async ({ box }) => {
  listReleases(box.registry, { ...ring, "kit@1.0.0": peers({ util: "1" }) })
  const scoped = { overrides: { kit: { util: "2" } } }
  box.write({ "package.json": { ...needs({ kit: "1" }), ...scoped } })
  await settle(box)
  box.write({ "package.json": { ...needs({ kit: "1", util: "1" }), ...scoped } })
  expect((await planIn(box)).error?.code).toBe("ERESOLVE")
})

test("a new scope that comes round a ring replaces the hoisted copy in its place", async ({ box }) => {
  listReleases(box.registry, { ...ring, "util@1.0.0": needs({ leaf: "1" }), "leaf@1.0.0": needs({ util: "1" }) })
  box.write({ "package.json": needs({ host: "1" }) })
  await settle(box)
  box.write({ "package.json": { ...needs({ host: "1" }), overrides } })
  expect(await settle(box)).toEqual({ bridge: "1.0.0", host: "1.0.0", plugin: "1.0.0", util: "2.0.0" })
})

test("an optional peer is no second way into a scope that comes round a ring", async ({ box }) => {
  listReleases(box.registry, { ...ring, "plugin@1.0.0": peers({ host: "*" }) })
  const optional = { ...peers({ plugin: "1" }), peerDependenciesMeta: { plugin: { optional: true } } }
  box.monorepo({ host: needs({ bridge: "1" }), site: optional }, { overrides })
  expect(await settle(box)).toMatchObject({ bridge: "1.0.0", plugin: "1.0.0" })
})

test("a scope passes through an optional peer that something else keeps in the tree", async ({ box }) => {
  const addon = { ...peers({ core: "*" }), peerDependenciesMeta: { core: { optional: true } } }
  listReleases(box.registry, { "core@1.0.0": needs({ a: "*", addon: "1" }), "addon@1.0.0": addon })
  listReleases(box.registry, { "a@1.0.0": {}, "a@2.0.0": {} })
  box.monorepo({}, { ...needs({ core: "1" }), overrides: { addon: { a: "1.0.0" } } })
  const places = await settle(box)
  expect(places["core/a"] ?? places.a).toBe("1.0.0")
})
