import { expect, test } from "vitest"
import { sortFor } from "../../../src/run/schedule/sort.ts"

const sort = (manifest, command = "run build", settings = {}) =>
  sortFor({ manifest, file: { path: "package.json" } }, settings, command)

test.each([
  [undefined, true, true],
  ["linear", false, false],
  [{ algorithm: "topological-serial" }, true, false],
  [{ algorithm: "topological" }, true, false],
  [{ algorithm: "topological", parallel: true }, true, true],
  [{ parallel: false }, true, false]
])("reads %j in both of its places", (written, topological, parallel) => {
  expect(sort({ "workspaces-sort": written })).toMatchObject({ topological, parallel })
  expect(sort({ workspaces: { packages: [], sort: written } })).toMatchObject({ topological, parallel })
})

test.each([
  ["run", "run build", true],
  ["run-script  build", "run build", true],
  ["run build", "run build:types", false],
  ["run build:*", "run build:types", true],
  ["test", "run test", true],
  ["run test", "test", true],
  ["publish", "run publish", false],
  ["*", "install", true]
])("command %s against %s: %s", (pattern, command, matches) => {
  expect(sort({ "workspaces-sort": [{ command: pattern, algorithm: "linear" }] }, command).topological).toBe(!matches)
})

test("kinds go by short or field names, and dependencies always count", () => {
  const kinds = (written, settings) => [...sort({ "workspaces-sort": written }, "run a", settings).kinds].sort()
  expect(kinds({ include: [] })).toEqual(["prod"])
  expect(kinds({ include: "peerDependencies", includes: ["bundledDependencies"] })).toEqual(["bundle", "peer", "prod"])
  expect(kinds({ include: ["peer"] }, { "workspaces-sort-includes": ["dev"] })).toEqual(["dev", "prod"])
  expect(kinds(undefined)).toEqual(["bundle", "dev", "optional", "peer", "prod"])
})

test("an algorithm in a flag overrules the manifest's parallel", () => {
  const manifest = { "workspaces-sort": { algorithm: "topological", parallel: true } }
  expect(sort(manifest, "run a", { "workspaces-sort-algorithm": "linear" }).parallel).toBe(false)
  expect(sort(manifest, "run a", { "workspaces-sort-parallel": false }).parallel).toBe(false)
})

test.each([
  [{ algorithm: "fastest" }, /workspaces-sort\.algorithm.*fastest.*linear/],
  [[{}, { algoritm: "linear" }], /workspaces-sort\.1\.algoritm/],
  [{ include: ["dev", "tests"] }, /workspaces-sort\.include.*tests/],
  [{ parallel: "yes" }, /workspaces-sort\.parallel/],
  [7, /workspaces-sort/]
])("names the field at fault in %j", (written, message) => {
  expect(() => sort({ "workspaces-sort": written })).toThrow(message)
})
