import { chmodSync } from "node:fs"
import { describe, expect } from "vitest"
import { execCommand } from "../../../src/pipelines/run/exec.ts"
import { inProject, planAll, runAll } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const marking = (...names) =>
  Object.fromEntries(names.map((name) => [name, mark("$npm_package_name:$npm_lifecycle_event")]))
const needs = (name, field = "dependencies") => ({ [field]: { [name]: "^1" } })
const serial = { settings: { concurrency: 1 } }

describe("without a pipeline", () => {
  test("orders through a workspace that lacks the script", async ({ box }) => {
    const scripts = marking("build")
    box.monorepo({ a: { scripts, ...needs("b") }, b: needs("c"), c: { scripts } })
    const lenient = await runAll(box, "build", { settings: { "if-present": true } })
    expect([lenient.ran, lenient.value.exitCode]).toEqual([["c:build", "a:build"], 0])
    const strict = await runAll(box, "build")
    expect([strict.ran, strict.value.exitCode, strict.statuses["b#build"]]).toEqual([
      ["c:build", "a:build"],
      1,
      "failed"
    ])
    expect(await runAll(box, "build", { settings: { bail: true } })).toMatchObject({
      ran: [],
      error: { code: "EMISSINGSCRIPT" }
    })
  })

  test("suggests the nearest script", async ({ box }) => {
    box.monorepo({ a: { scripts: marking("build") } })
    expect((await runAll(box, "biuld")).error.hint).toBe('Did you mean "build"?')
    expect((await runAll(box, "constructor")).error.code).toBe("EMISSINGSCRIPT")
  })

  test("a bundled sibling counts under include=bundle", async ({ box }) => {
    const scripts = marking("build")
    box.monorepo({ a: { scripts, ...needs("b", "optionalDependencies"), bundleDependencies: ["b"] }, b: { scripts } })
    const order = async (kind) =>
      (await runAll(box, "build", { settings: { concurrency: 1, "workspaces-sort-include": [kind] } })).ran
    expect([await order("peer"), await order("bundle")]).toEqual([
      ["a:build", "b:build"],
      ["b:build", "a:build"]
    ])
  })

  test("restart falls back on stop and start, and ignore-scripts drops only the hooks", async ({ box }) => {
    box.monorepo({ a: { scripts: marking("prerestart", "stop", "prestart", "start", "postrestart") } })
    expect((await runAll(box, "restart")).ran).toEqual([
      "a:prerestart",
      "a:stop",
      "a:prestart",
      "a:start",
      "a:postrestart"
    ])
    expect((await runAll(box, "restart", { settings: { "ignore-scripts": true } })).ran).toEqual(["a:stop", "a:start"])
  })

  test("a failing pre script stops its task", async ({ box }) => {
    box.monorepo({ a: { scripts: { prebuild: "exit 4", ...marking("build", "postbuild") } } })
    expect(await runAll(box, "build")).toMatchObject({ ran: [], value: { exitCode: 4 } })
  })

  test("bail stops a running script and keeps the failure's exit code", async ({ box }) => {
    const afterOther = "until [ -e ../a/up ]; do sleep 0.02; done; exit 5"
    box.monorepo({ a: { scripts: { go: "touch up; sleep 600" } }, b: { scripts: { go: afterOther } } })
    const { statuses, value } = await runAll(box, "go", { settings: { bail: true } })
    expect([statuses, value.exitCode]).toEqual([{ "a#go": "stopped", "b#go": "failed" }, 5])
  })
})

describe("with a pipeline", () => {
  const scripts = marking("build", "test", "gen")
  const three = (box, pipeline) =>
    box.monorepo({ app: { scripts, ...needs("bare") }, bare: needs("lib"), lib: { scripts } }, { pipeline, scripts })
  const app = { settings: { workspace: ["app"], concurrency: 1 } }

  test("brings in what dependsOn names, through workspaces that lack it", async ({ box }) => {
    three(box, { test: { dependsOn: ["build"] }, build: { dependsOn: ["^build", "lib#gen", "//#gen"] } })
    expect((await runAll(box, "test", app)).ran).toEqual([
      "monorepo:gen",
      "lib:gen",
      "lib:build",
      "app:build",
      "app:test"
    ])
  })

  test("an entry for one workspace overrides the shared one field by field", async ({ box }) => {
    three(box, { build: { dependsOn: ["^build"] }, "app#build": { cache: false } })
    expect(await planAll(box, "build", app)).toMatchObject({
      "lib#build": { cache: "miss" },
      "app#build": { cache: "off", dependencies: ["lib#build"] }
    })
  })

  test("an entry without dependsOn keeps the sort's order, and an empty one drops it", async ({ box }) => {
    three(box, { build: {}, test: { dependsOn: [] } })
    const lenient = { settings: { ...serial.settings, "if-present": true } }
    expect((await runAll(box, "build", app)).ran).toEqual(["app:build"])
    expect((await runAll(box, "build", { settings: { ...lenient.settings, force: true } })).ran).toEqual([
      "lib:build",
      "app:build"
    ])
    expect((await runAll(box, "test", lenient)).ran).toEqual(["app:test", "lib:test"])
  })

  test("arguments go only to the selected workspaces", async ({ box }) => {
    const echo = { build: "echo $npm_package_name" }
    box.monorepo(
      { app: { scripts: echo, ...needs("lib") }, lib: { scripts: echo } },
      { pipeline: { build: { dependsOn: ["^build"] } } }
    )
    expect((await runAll(box, "build", { ...app, args: ["--x"] })).output).toBe("lib\napp --x\n")
  })

  test("the root's script of the same name is never cached by a shared entry", async ({ box }) => {
    three(box, { build: {} })
    expect((await planAll(box, "build", { settings: { workspaces: undefined } }))["monorepo#build"].cache).toBe("off")
  })

  test("a cycle among workspaces is cut, not refused", async ({ box }) => {
    const pipeline = { build: { dependsOn: ["^build"] } }
    box.monorepo({ a: { scripts, ...needs("b") }, b: { scripts, ...needs("a", "devDependencies") } }, { pipeline })
    expect(await runAll(box, "build")).toMatchObject({
      ran: ["b:build", "a:build"],
      messages: [expect.stringContaining("b > a > b")]
    })
    expect((await runAll(box, "build")).ran).toEqual([])
  })

  test.for([
    [[], /"pipeline"/],
    [{ build: true }, /"pipeline\.build"/],
    [{ build: { output: [] } }, /"pipeline\.build\.output"/],
    [{ build: {}, lint: { env: "CI" } }, /"pipeline\.lint\.env"/],
    [{ "apq#build": {} }, /"pipeline\.apq#build".*no workspace/],
    [{ build: { dependsOn: ["lib#nope"] } }, /"pipeline\.build\.dependsOn".*no script "nope"/],
    [{ build: { dependsOn: ["^lib#gen"] } }, /"pipeline\.build\.dependsOn"/],
    [{ build: { dependsOn: ["build"] } }, /"pipeline\.build\.dependsOn".*cycle/],
    [
      { build: { dependsOn: ["test"] }, test: { dependsOn: ["build"] } },
      /dependsOn".*app#build > app#test > app#build/
    ],
    [{ build: { outputs: ["../../../out/**"] } }, /"pipeline\.build\.outputs".*outside the project/],
    [{ build: { outputs: ["{dist,a/../../../..}/x"] } }, /"pipeline\.build\.outputs".*outside the project/],
    [{ build: { outputs: ["/out"] } }, /"pipeline\.build\.outputs".*outside the project/],
    [{ build: { outputs: ["**"] } }, /"pipeline\.build\.outputs".*package\.json/]
  ])("refuses %j before anything runs", async ([pipeline, message], { box }) => {
    three(box, pipeline)
    const { error, ran } = await runAll(box, "build", app)
    expect([error.message, error.file, ran]).toEqual([expect.stringMatching(message), box.path("package.json"), []])
  })
})

describe("exec", () => {
  const exec = (box, request, options) => inProject(box, (project) => execCommand(project, request), options)

  test("finds a bin by its own name or its package's, and runs it where it was typed", async ({ box }) => {
    box.monorepo({ a: {} })
    box.write({
      "node_modules/.bin/tsc": '#!/bin/sh\necho "$PWD" "$@"',
      "node_modules/@x/compiler/package.json": { version: "5.1.0", bin: { tsc: "tsc.js" } },
      "packages/a/src/index.js": ""
    })
    chmodSync(box.path("node_modules/.bin/tsc"), 0o755)
    expect((await exec(box, { command: "tsc", args: ["$x"] }, { cwd: "packages/a/src" })).output).toBe(
      `${box.path("packages/a/src")} $x\n`
    )
    expect((await exec(box, { command: "@x/compiler" }, { settings: { workspace: ["a"] } })).output).toBe(
      `${box.path("packages/a")}\n`
    )
    expect((await exec(box, { command: "@x/compiler@5" })).value.exitCode).toBe(0)
    expect((await exec(box, { command: "@x/compiler@4" })).error.code).toBe("ENOBIN")
  })

  test("runs a package's own bin and a shell line, and never takes a bin's name for one", async ({ box }) => {
    box.write({ "package.json": { name: "a", bin: "cli.js" }, "cli.js": "console.log('own')" })
    expect((await exec(box, { command: "a" })).output).toBe("own\n")
    expect((await exec(box, { command: "echo a | tr a b", shell: true })).output).toBe("b\n")
    expect((await exec(box, { command: "echo a; echo b" })).error.code).toBe("ENOBIN")
  })
})

test("a pipeline may name a workspace that a partial checkout lacks, unless a task waits for it", async ({ box }) => {
  const pipeline = { build: {}, "web#build": { outputs: ["dist"] }, test: { dependsOn: ["web#build"] } }
  box.monorepo({ api: { scripts: { build: "true", test: "true" } } }, { pipeline })
  expect((await runAll(box, "build")).error.message).toContain('no workspace is named "web"')
  const packages = { "node_modules/web": { link: true, resolved: "packages/web" }, "packages/web": {} }
  box.write({ "package-lock.json": { lockfileVersion: 3, packages } })
  expect((await runAll(box, "build")).statuses).toEqual({ "api#build": "passed" })
  expect((await runAll(box, "test")).error.message).toContain("web is not in this checkout")
})
