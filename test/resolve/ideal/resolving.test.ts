import { expect } from "vitest"
import { listReleases, lockIn, planIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

const needs = (dependencies) => ({ dependencies })
const peers = (peerDependencies) => ({ peerDependencies })

function given(box, releases, root) {
  listReleases(box.registry, releases)
  box.write({ "package.json": { name: "root", ...root } })
}

test.for([
  ["latest beats a higher match", { "a@1.2.0": {}, "a@1.1.0": {} }, "1.1.0"],
  ["a deprecated version comes last", { "a@1.1.0": {}, "a@1.2.0": { deprecated: "no" } }, "1.1.0"],
  ["engines count for more", { "a@1.1.0": { deprecated: "no" }, "a@1.2.0": { engines: { node: "<1" } } }, "1.1.0"],
  ["a prerelease is not in a plain range", { "a@1.1.0": {}, "a@1.2.0-rc.1": {} }, "1.1.0"]
])("%s", async ([, releases, version], { box }) => {
  given(box, releases, needs({ a: "^1.0.0" }))
  expect(await lockIn(box)).toEqual({ a: version })
})

test("before and min-release-age hide newer versions, also behind a tag", async ({ box }) => {
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString()
  given(box, { "a@1.0.0": {}, "a@1.1.0": {}, "a@1.2.0": {} }, needs({ a: "latest" }))
  box.registry.packuments.get("a").time = { "1.0.0": daysAgo(30), "1.1.0": daysAgo(10), "1.2.0": daysAgo(1) }
  const pick = async (settings) => {
    const { value, error } = await planIn(box, {}, settings)
    return error?.code ?? value.tree.get("node_modules/a").manifest.version
  }
  expect(await pick({ "min-release-age": 5 })).toBe("1.1.0")
  expect(await pick({ before: daysAgo(20) })).toBe("1.0.0")
  expect(await pick({ before: daysAgo(40) })).toBe("ENOVERSIONS")
  expect(await pick({ "min-release-age": 5, "min-release-age-exclude": ["a*"] })).toBe("1.2.0")
})

test("an error names the chain of dependents", async ({ box }) => {
  given(box, { "a@1.0.0": needs({ b: "1" }), "b@1.0.0": needs({ c: "2" }), "c@1.0.0": {} }, needs({ a: "1" }))
  expect((await planIn(box)).error).toMatchObject({ code: "ETARGET", chain: ["root", "a@1.0.0", "b@1.0.0"] })
})

test("flags say how each package is reached", async ({ box }) => {
  const releases = { "d@1.0.0": needs({ both: "1" }), "o@1.0.0": needs({ both: "1" }), "a@1.0.0": peers({ p: "1" }) }
  const root = { dependencies: { a: "1" }, devDependencies: { d: "1" }, optionalDependencies: { o: "1", lost: "1" } }
  given(box, { ...releases, "both@1.0.0": {}, "p@1.0.0": {} }, root)
  await lockIn(box)
  const flags = Object.entries(box.locked()).map(([at, entry]) => [
    at,
    Object.keys(entry).filter((key) => entry[key] === true)
  ])
  expect(flags.map((pair) => pair.join(" ").replace("node_modules/", "").trim())).toEqual([
    ...["", "a", "both devOptional", "d dev", "o optional", "p peer"]
  ])
})

test("the project's own peer conflict is an error unless it is waived", async ({ box }) => {
  given(
    box,
    { "plugin@1.0.0": peers({ host: "1" }), "host@1.0.0": {}, "host@2.0.0": {} },
    needs({ plugin: "1", host: "2" })
  )
  expect((await planIn(box)).error).toMatchObject({ code: "ERESOLVE", message: expect.stringContaining("host@1") })
  expect((await planIn(box, {}, { force: true })).messages.join()).toContain("peer conflict")
  expect(await lockIn(box, {}, { "legacy-peer-deps": true })).toEqual({ host: "2.0.0", plugin: "1.0.0" })
})

test("a dependency's peer conflict is an error only with strict-peer-deps", async ({ box }) => {
  const releases = { "plugin@1.0.0": peers({ host: "1" }), "host@1.0.0": {}, "host@2.0.0": {} }
  given(box, { ...releases, "kit@1.0.0": needs({ plugin: "1", host: "2" }) }, needs({ kit: "1" }))
  expect((await planIn(box, {}, { "strict-peer-deps": true })).error.code).toBe("ERESOLVE")
  expect(await lockIn(box)).toMatchObject({ host: "1.0.0", "kit/host": "2.0.0" })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

const overridden = {
  "a@1.0.0": needs({ c: "^1.0.0" }),
  "b@1.0.0": needs({ c: "^2.0.0" }),
  "c@1.0.0": {},
  "c@2.0.0": {},
  "c@3.0.0": {},
  "fork@1.0.0": {}
}

test.for([
  [{ c: "3" }, { c: "3.0.0" }],
  [{ "c@1": "3" }, { c: "3.0.0", "b/c": "2.0.0" }],
  [{ b: { c: "1" } }, { c: "1.0.0" }],
  [
    { c: "3", b: { c: "1" } },
    { c: "3.0.0", "b/c": "1.0.0" }
  ],
  [{ c: { ".": "2" } }, { c: "2.0.0" }],
  [{ c: "$a" }, { c: "1.0.0" }],
  [{ c: "npm:fork@1" }, { c: "1.0.0" }],
  [{ c: "catalog:" }, { c: "3.0.0" }]
])("overrides %j, in a new lockfile and an old one, behind a workspace", async ([overrides, expected], { box }) => {
  listReleases(box.registry, overridden)
  const setUp = (more) => box.monorepo({ w: needs({ b: "1" }) }, { ...needs({ a: "1" }), catalog: { c: "3" }, ...more })
  const all = { a: "1.0.0", b: "1.0.0", w: "-> packages/w", ...expected }
  setUp({ overrides })
  expect(await lockIn(box)).toEqual(all)
  box.remove("package-lock.json")
  setUp({})
  await lockIn(box)
  setUp({ overrides })
  const { tree } = (await planIn(box)).value
  const used = (name) => tree.get(tree.get(`node_modules/${name}`).edges[0].to).manifest.version
  expect([used("a"), used("b")]).toEqual([all.c, all["b/c"] ?? all.c])
})

test("ci refuses an override that the lockfile cannot meet", async ({ box }) => {
  listReleases(box.registry, overridden)
  box.monorepo({ w: needs({ b: "1" }) })
  await lockIn(box)
  box.monorepo({}, { overrides: { c: "3" } })
  expect((await planIn(box, { frozen: true })).error.code).toBe("EUSAGE")
})

test("taking an override away restores what was declared", async ({ box }) => {
  listReleases(box.registry, overridden)
  box.monorepo({ w: needs({ b: "1" }) }, { overrides: { c: "3" } })
  await lockIn(box)
  box.monorepo({})
  expect(await lockIn(box)).toEqual({ b: "1.0.0", "b/c": "2.0.0", w: "-> packages/w" })
})

test.for([[{ a: "2" }], [{ c: "$nothing" }], [{ c: 5 }]])(
  "the overrides %j are refused",
  async ([overrides], { box }) => {
    given(box, overridden, { ...needs({ a: "1" }), overrides })
    expect((await planIn(box)).error).toMatchObject({ code: "EOVERRIDE", file: box.path("package.json") })
  }
)

test("versions that need each other in a ring end in a link", async ({ box }) => {
  const ring = {
    "a@1.0.0": needs({ b: "1" }),
    "b@1.0.0": needs({ a: "2" }),
    "a@2.0.0": needs({ b: "2" }),
    "b@2.0.0": needs({ a: "1" })
  }
  given(box, ring, needs({ a: "1" }))
  const places = await lockIn(box)
  expect(Object.values(places).filter((place) => place.startsWith("->"))).toHaveLength(1)
  expect(await lockIn(box)).toEqual(places)
})
