import { expect } from "vitest"
import { runAll } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const serial = { settings: { concurrency: 1 } }

test("members run after those that they import, and a task after its dependencies", async ({ box }) => {
  box.write({
    "deno.jsonc": `{ "workspace": ["./*"], "tasks": { "setup": ${JSON.stringify(mark("setup"))}, }, }`,
    "a/deno.json": { imports: { "b/": "../b/" }, tasks: { build: mark("a"), prebuild: mark("hook") } },
    "b/deno.json": { imports: { c: "jsr:@kit/c@1" }, tasks: { build: mark("b") } },
    "c/deno.json": {
      name: "@kit/c",
      version: "1.0.0",
      tasks: { build: { dependencies: ["emit"] }, emit: { command: mark("c"), dependencies: ["setup"] } }
    }
  })
  const { ran, value } = await runAll(box, "build", serial)
  expect([ran, value.exitCode]).toEqual([["setup", "c", "b", "a"], 0])
})

test("the pipeline caches a task until a deno.json changes", async ({ box }) => {
  const root = { workspace: ["./a"], pipeline: { build: { inputs: ["src/**"] } } }
  const tasks = { build: mark("a") }
  box.write({ "deno.json": root, "a/deno.json": { tasks }, "a/src/main.js": "" })
  const status = async () => (await runAll(box, "build")).statuses["a#build"]
  expect([await status(), await status()]).toEqual(["passed", "cached"])
  box.write({ "a/deno.json": { tasks, imports: { x: "./src/main.js" } } })
  expect(await status()).toBe("passed")
  box.write({ "deno.json": { ...root, compilerOptions: { jsx: "preserve" } } })
  expect(await status()).toBe("passed")
})

test("beside a root package.json, tasks stand in for missing scripts", async ({ box }) => {
  box.monorepo({ a: { scripts: { build: mark("script") } }, b: {} })
  const tasks = { build: mark("task") }
  box.write({ "deno.json": {}, "packages/a/deno.json": { tasks }, "packages/b/deno.json": { tasks } })
  expect((await runAll(box, "build", serial)).ran).toEqual(["script", "task"])
})

test.for([
  [{ build: { dependencies: ["gone"] } }, "EPIPELINE"],
  [{ build: { dependencies: ["emit"] }, emit: { dependencies: ["build"] } }, "ETASKCYCLE"],
  [{ build: "exit 3" }, "ELIFECYCLE"]
])("the tasks %j fail in their own file", async ([tasks, code], { box }) => {
  box.write({ "deno.json": { workspace: ["./a"] }, "a/deno.json": { tasks } })
  const { error, value } = await runAll(box, "build")
  expect(error ?? value.failures[0]).toMatchObject({ code, file: box.path("a/deno.json") })
})
