import { expect } from "vitest"
import { install, loadProject, publish, run } from "../src/api.ts"
import { inProject } from "./support/running.ts"
import { test } from "./support/test.ts"
import { acceptUploads } from "./support/uploads.ts"

test.for([
  ["a path for the options", () => publish("other")],
  ["flags for the settings", () => publish({ settings: ["--dry-run"] })],
  ["a map for the settings", () => publish({ settings: new Map([["dry-run", true]]) })],
  ["one spec for a list", () => install({ add: "ab" })],
  ["one name for a list", () => install({ update: "ab" })],
  ["a URL for a path", () => loadProject({ cwd: new URL(import.meta.url) })],
  ["one argument for a list", () => run({ script: "test", args: "--watch" })],
  ["no script", () => run({})]
])("%s is refused before anything is done", async ([, slip], { box }) => {
  acceptUploads(box)
  box.write({ "package.json": { name: "app", version: "1.0.0" } })
  const { error } = await inProject(box, slip, { settings: { dryRun: true } })
  expect([error?.code, box.registry.takeRequests()]).toEqual(["ECONFIG", []])
})

test("a loaded project in place of the options keeps its settings", async ({ box }) => {
  const uploads = acceptUploads(box)
  box.monorepo({ a: {}, b: {} })
  const { value } = await inProject(box, publish, { settings: { dryRun: true, workspace: ["b"] } })
  expect([value.map(({ name }) => name), uploads]).toEqual([["b"], []])
})
