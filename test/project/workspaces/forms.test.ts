import { expect } from "vitest"
import { filesIn, installIn, listReleases, lockIn, planIn, tryInstall } from "../../support/planning.ts"
import { layouts } from "../../support/properties.ts"
import { test } from "../../support/test.ts"

const member = (name, fields) => ({ name, version: "1.0.0", ...fields })
const needs = (dependencies) => ({ dependencies })

test.for([
  [["packages/*", "apps/web"], "a b web"],
  ["apps/*", "web"],
  [true, "a b"],
  [{ packages: ["./packages/*/"] }, "a b"],
  [{ workspaces: ["{apps,packages}/*"], sort: { algorithm: "linear" } }, "a b web"],
  [{ packages: { libs: ["packages/*"], apps: "apps/*" } }, "a b web"],
  [["**", "!packages/b"], "a web"],
  [["packages/*", "!packages/*", "packages/b"], "a b"]
])("workspaces: %j", async ([workspaces, expected], { box }) => {
  box.write({
    "package.json": { workspaces },
    "packages/a/package.json": member("a"),
    "packages/a/node_modules/not/package.json": member("not"),
    "packages/b/package.json": {},
    "packages/notes/README": "",
    "apps/web/package.json": member("web")
  })
  expect(Object.keys(await lockIn(box)).join(" ")).toBe(expected)
})

test.for(Object.keys(layouts))(
  "under %s, nested roots three deep keep their packages to themselves",
  async (name, { box }) => {
    await box.registry.publish({ "dep@1.0.0": {}, "dep@2.0.0": {}, "deep@1.0.0": {} })
    const leaf = "packages/mid/sub/low/sub/leaf"
    box.monorepo({ top: needs({ leaf: "1", dep: "2" }), mid: { workspaces: ["sub/*"] } })
    box.write({
      "packages/mid/sub/low/package.json": member("low", { workspaces: "sub/*", ...needs({ dep: "1" }) }),
      [`${leaf}/package.json`]: member("leaf", needs({ top: "1", deep: "1", local: "file:../../local" })),
      "packages/mid/sub/low/local/package.json": member("local", needs({ dep: "2", mid: "workspace:*" }))
    })
    for (const frozen of [false, true]) {
      await installIn(box, { ...layouts[name], frozen, cwd: frozen ? "." : "packages" })
      expect([box.locate("packages/top", "leaf"), box.locate(leaf, "top")]).toEqual([leaf, "packages/top"])
      expect([box.versionOf(leaf, "deep"), box.versionOf("packages/mid", "deep")]).toEqual(["1.0.0", undefined])
      expect(box.versionOf(box.locate(leaf, "local"), "dep")).toBe("2.0.0")
      expect(box.versionOf("packages/mid/sub/low", "dep")).toBe("1.0.0")
    }
    expect(Object.keys(filesIn(box)).filter((path) => path.endsWith("-lock.json"))).toEqual(["package-lock.json"])
  }
)

test.for([
  ["lib", "workspace:*"],
  ["lib", "workspace:^"],
  ["lib", "workspace:~"],
  ["lib", "workspace:>=1"],
  ["lib", "workspace:../lib"],
  ["other", "workspace:lib@*"]
])("%s@%s links", async ([name, spec], { box }) => {
  box.monorepo({ app: needs({ [name]: spec }), lib: {} })
  await installIn(box)
  await installIn(box, { frozen: true })
  expect([box.locate("packages/app", name), box.registry.takeRequests()]).toEqual(["packages/lib", []])
})

test("a sibling is linked for a registry package too, and one out of range draws a warning each time", async ({
  box
}) => {
  listReleases(box.registry, { "lib@1.5.0": {}, "lib@2.0.0": {}, "plugin@1.0.0": needs({ lib: "^1.0.0" }) })
  box.monorepo({ app: needs({ lib: "^2.0.0" }), lib: {}, site: needs({ plugin: "1" }) })
  expect(await lockIn(box)).toMatchObject({ lib: "-> packages/lib", "packages/app/lib": "2.0.0", plugin: "1.0.0" })
  expect((await planIn(box)).messages).toEqual([expect.stringMatching(/app.*lib.*\^2\.0\.0.*1\.0\.0/)])
  expect((await planIn(box, {}, { "strict-workspace-ranges": true })).error.code).toBe("EWORKSPACERANGE")
  box.monorepo({ lib: { version: "2.1.0" } })
  const places = await lockIn(box)
  expect([places["packages/app/lib"], places["plugin/lib"]]).toEqual([undefined, "1.5.0"])
})

test("catalogs give the ranges, and a changed one is drift for ci", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": {}, "a@2.0.0": {} })
  const root = (range) => ({ catalog: { a: range }, catalogs: { old: { a: "1" } } })
  box.monorepo({ one: needs({ a: "catalog:" }), two: needs({ a: "catalog:old" }) }, root("^2.0.0"))
  expect(await lockIn(box)).toMatchObject({ a: "2.0.0", "packages/two/a": "1.0.0" })
  box.monorepo({}, root(">=2"))
  expect((await planIn(box, { frozen: true })).error.message).toContain("a@catalog: is >=2")
  await lockIn(box)
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test.for([
  ["duplicate names", { b: { name: "a" } }, {}, "EDUPLICATEWORKSPACE"],
  ["a nested root that lists its ancestor", { b: { workspaces: ["../.."] } }, {}, "EWORKSPACECYCLE"],
  ["a missing catalog entry", { b: needs({ x: "catalog:" }) }, {}, "ECATALOG"],
  ["a missing catalog", { b: needs({ x: "catalog:none" }) }, {}, "ECATALOG"],
  ["workspace: for no workspace", { b: needs({ x: "workspace:*" }) }, {}, /^E.*WORKSPACE/],
  ["workspace: out of range", { b: needs({ a: "workspace:^2" }) }, {}, /^E.*WORKSPACE/],
  ["an unknown workspace", {}, { workspace: ["x"] }, "ENOWORKSPACE"],
  ["an unknown group", {}, { group: ["x"] }, "ENOWORKSPACE"],
  ["an unknown git ref", {}, { filter: ["[x]"] }, "EGITREF"],
  ["a broken filter", {}, { filter: ["..."] }, "EFILTER"]
])("%s is refused before anything is written", async ([, more, options, code], { box }) => {
  box.monorepo({ a: {}, ...more })
  const before = filesIn(box)
  expect((await tryInstall(box, options)).error.code).toMatch(code)
  expect([filesIn(box), box.exists("node_modules"), box.registry.takeRequests()]).toEqual([before, false, []])
})
