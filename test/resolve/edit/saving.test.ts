import { expect } from "vitest"
import { listReleases, lockIn, planIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

const releases = { "a@0.9.0": {}, "a@1.0.0": {}, "a@1.0.5": {}, "a@2.0.0-rc.1": {}, "a@1.2.0": {}, "@s/b@1.0.0": {} }
const optionalPeer = { peerDependenciesMeta: { a: { optional: true } } }

test.for([
  ["a", {}, {}, { dependencies: { a: "^1.2.0" } }],
  ["a@1.0.0", {}, {}, { dependencies: { a: "^1.0.0" } }],
  ["a@1", {}, {}, { dependencies: { a: "^1.2.0" } }],
  ["a@~1.0.0", {}, {}, { dependencies: { a: "~1.0.0" } }],
  ["a@<1.1", {}, {}, { dependencies: { a: "<1.1" } }],
  ["a@next", {}, {}, { dependencies: { a: "^2.0.0-rc.1" } }],
  ["a", { tag: "next" }, {}, { dependencies: { a: "^2.0.0-rc.1" } }],
  ["@s/b", {}, {}, { dependencies: { "@s/b": "^1.0.0" } }],
  ["old@npm:a@0", {}, {}, { dependencies: { old: "npm:a@^0.9.0" } }],
  ["old@npm:a", {}, {}, { dependencies: { old: "npm:a@^1.2.0" } }],
  ["a", { "save-exact": true }, {}, { dependencies: { a: "1.2.0" } }],
  ["a", { "save-prefix": "~" }, {}, { dependencies: { a: "~1.2.0" } }],
  ["a", { "save-dev": true }, { dependencies: { a: "~1.0.0" } }, { devDependencies: { a: "^1.2.0" } }],
  [
    "old",
    { "save-dev": true },
    { dependencies: { old: "npm:a@^0.9.0" } },
    { devDependencies: { old: "npm:a@^0.9.0" } }
  ],
  ["a", { "save-prod": true }, { devDependencies: { a: "^1.0.0" } }, { dependencies: { a: "^1.2.0" } }],
  ["a@*", {}, { dependencies: { a: "~1.0.0" } }, { dependencies: { a: "~1.0.0" } }],
  [
    "a",
    { "save-dev": true },
    { peerDependencies: { a: "0.9" } },
    { peerDependencies: { a: "0.9" }, devDependencies: { a: "^1.2.0" } }
  ],
  ["a@0", {}, { devDependencies: { a: "^1.0.0" } }, { devDependencies: { a: "^0.9.0" } }],
  ["a", { "save-optional": true }, {}, { optionalDependencies: { a: "^1.2.0" } }],
  ["a", { "save-peer": true }, {}, { peerDependencies: { a: "^1.2.0" } }],
  ["a", { "save-peer": true, "save-optional": true }, {}, { peerDependencies: { a: "^1.2.0" }, ...optionalPeer }],
  ["a", { "save-bundle": true }, {}, { dependencies: { a: "^1.2.0" }, bundleDependencies: ["a"] }],
  [
    "a",
    { "save-dev": true },
    { peerDependencies: { a: "1.x || 0.x" } },
    { peerDependencies: { a: "1.x || 0.x" }, devDependencies: { a: "^1.2.0" } }
  ]
])("install %s with %j on %j", async ([typed, settings, before, after], { box }) => {
  listReleases(box.registry, releases)
  box.registry.packuments.get("a")["dist-tags"].next = "2.0.0-rc.1"
  box.write({ "package.json": before })
  await lockIn(box, { add: [typed] }, settings)
  const saved = box.json("package.json")
  expect(saved).toEqual(after)
  for (const field of Object.keys(after)) expect(box.locked()[""][field]).toEqual(after[field])
})

test("an edit sorts the maps and keeps the file's indent and line ends", async ({ box }) => {
  listReleases(box.registry, releases)
  box.write({ "package.json": '{\r\n\t"dependencies": {\r\n\t\t"a": "1"\r\n\t},\r\n\t"name": "p"\r\n}\r\n' })
  await lockIn(box, { add: ["@s/b"] })
  expect(box.read("package.json")).toBe(
    '{\r\n\t"dependencies": {\r\n\t\t"@s/b": "^1.0.0",\r\n\t\t"a": "1"\r\n\t},\r\n\t"name": "p"\r\n}\r\n'
  )
  expect(box.read("package-lock.json")).toMatch(/^\{\r\n\t"name": "p",\r\n/)
})

test("uninstall takes a name out of every field, and what only it needed out of the lockfile", async ({ box }) => {
  listReleases(box.registry, { "a@1.0.0": { dependencies: { b: "1", c: "1" } }, "b@1.0.0": {}, "c@1.0.0": {} })
  const everywhere = { devDependencies: { a: "1" }, peerDependencies: { a: "1" }, ...optionalPeer }
  box.write({ "package.json": { dependencies: { c: "1" }, ...everywhere } })
  await lockIn(box)
  expect(await lockIn(box, { remove: ["a", "never-there"] })).toEqual({ c: "1.0.0" })
  expect(box.json("package.json")).toEqual({ dependencies: { c: "1" } })
})

test.for([
  ["lib", {}, "^1.0.0"],
  ["./packages/lib", {}, "^1.0.0"],
  ["packages/lib", {}, "^1.0.0"],
  ["lib", { "save-exact": true }, "1.0.0"],
  ["lib", { "save-workspace-protocol": true }, "workspace:^"],
  ["lib", { "save-workspace-protocol": true, "save-prefix": "~" }, "workspace:~"],
  ["lib", { "save-catalog": true }, "^1.0.0"],
  ["lib@workspace:*", {}, "workspace:*"]
])("adding the sibling %s with %j saves %s", async ([typed, settings, saved], { box }) => {
  listReleases(box.registry, { "lib@9.0.0": {} })
  box.monorepo({ app: {}, lib: {} })
  const places = await lockIn(box, { add: [typed] }, { workspace: ["app"], ...settings })
  expect(box.json("packages/app/package.json").dependencies).toEqual({ lib: saved })
  expect(places).toEqual({ app: "-> packages/app", lib: "-> packages/lib" })
})

test("--save-catalog puts the range in the root, and moves all who share it", async ({ box }) => {
  listReleases(box.registry, releases)
  box.monorepo({ one: {}, two: {} })
  await lockIn(box, { add: ["a@0"] }, { workspace: ["one"], "save-catalog": true })
  await lockIn(box, { add: ["a"] }, { workspace: ["two"], "save-catalog": true })
  expect(box.json("package.json").catalog).toEqual({ a: "^0.9.0" })
  expect(await lockIn(box, { add: ["a@1"] }, { workspace: ["two"], "save-catalog": true })).toMatchObject({
    a: "1.2.0"
  })
  await lockIn(box, { add: ["@s/b"] }, { workspace: ["two"], "save-catalog-name": "tools" })
  expect(box.json("package.json")).toMatchObject({
    catalog: { a: "^1.2.0" },
    catalogs: { tools: { "@s/b": "^1.0.0" } }
  })
  expect(box.json("packages/two/package.json").dependencies).toEqual({ "@s/b": "catalog:tools", a: "catalog:" })
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("a range is saved to the catalog that it is read from, also in a nested root", async ({ box }) => {
  listReleases(box.registry, releases)
  const uses = { dependencies: { a: "catalog:" } }
  box.monorepo({ kit: { workspaces: ["gear"], catalog: { a: "^0.9.0" } }, app: uses }, { catalog: { a: "^1.0.0" } })
  box.write({ "packages/kit/gear/package.json": { name: "gear", version: "1.0.0" } })
  const ranges = () => ["package.json", "packages/kit/package.json"].map((file) => box.json(file).catalog.a)
  await lockIn(box, { add: ["a@~1.0.0"] }, { workspace: ["gear"], "save-catalog": true })
  expect(ranges()).toEqual(["^1.0.0", "~1.0.0"])
  await lockIn(box, { update: "all" }, { workspace: ["app"], save: true })
  expect(ranges()).toEqual(["^1.0.0", "~1.0.0"])
  await lockIn(box, { update: "all" }, { save: true })
  expect(ranges()).toEqual(["^1.2.0", "~1.0.0"])
  expect((await planIn(box, { frozen: true })).error).toBeUndefined()
})

test("a workspace cannot be added to itself", async ({ box }) => {
  box.monorepo({ app: {} })
  expect((await planIn(box, { add: ["app"] }, { workspace: ["app"] })).error).toMatchObject({ code: "EUSAGE" })
})
