import * as Effect from "effect/Effect"
import { describe, expect } from "vitest"
import { outdated } from "../../../src/pipelines/inspect/outdated.ts"
import { install } from "../../../src/pipelines/install/install.ts"
import { publishedManifest } from "../../../src/pipelines/release/published-manifest.ts"
import { version } from "../../../src/pipelines/release/version.ts"
import { directoryOf } from "../../../src/project/workspaces/protocols.ts"
import { inProject } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const trying = (box, request = {}, options = {}) => inProject(box, (project) => install(project, request), options)

async function installing(...given) {
  const result = await trying(...given)
  if (result.error) throw result.error
  return result
}

async function registries(box, npmrc = "") {
  const jsr = await box.addRegistry()
  await jsr.publish({ "@jsr/kit__fmt@1.0.0": {}, "@jsr/kit__fmt@1.1.0": {}, "@jsr/kit__fmt@2.0.0": {} })
  await box.registry.publish({ "ms@1.0.0": {}, "ms@2.0.0": {}, "tool@1.0.0": { dependencies: { ms: "1" } } })
  box.write({ ".npmrc": `@jsr:registry=${jsr.url}\n${npmrc}` })
  return jsr
}

describe("jsr: in package.json", () => {
  test("serves catalogs and overrides, passes a namesake by, and is published as an alias", async ({ box }) => {
    await registries(box)
    box.monorepo(
      { app: { dependencies: { "@kit/fmt": "jsr:^1", old: "catalog:", tool: "1" } }, own: { name: "@kit/fmt" } },
      { catalog: { old: "jsr:@kit/fmt@1.0.0" }, overrides: { ms: "jsr:@kit/fmt@2" } }
    )
    await installing(box)
    await installing(box, { frozen: true })
    const versions = ["@kit/fmt", "old", "ms"].map((name) => box.versionOf("packages/app", name))
    expect(versions).toEqual(["1.1.0", "1.0.0", "2.0.0"])
    const { value: project } = await inProject(box, (project) => Effect.succeed(project))
    expect(publishedManifest(directoryOf(project), project.workspaces[0]).json.dependencies).toEqual({
      "@kit/fmt": "npm:@jsr/kit__fmt@^1",
      old: "npm:@jsr/kit__fmt@1.0.0",
      tool: "1"
    })
  })

  test("add, outdated and update keep the spelling", async ({ box }) => {
    const jsr = await registries(box)
    box.write({ "package.json": {} })
    await installing(box, { add: ["jsr:@kit/fmt@1", "next@jsr:@kit/fmt@latest"] })
    await installing(box, { add: ["jsr:@kit/fmt"] })
    expect(box.json("package.json").dependencies).toEqual({ "@kit/fmt": "jsr:^1.1.0", next: "jsr:@kit/fmt@^2.0.0" })
    await jsr.publish({ "@jsr/kit__fmt@1.2.0": {} })
    const { value } = await inProject(box, (project) => outdated(project, ["@kit/fmt"]))
    expect(value).toMatchObject([{ name: "@kit/fmt", current: "1.1.0", wanted: "1.2.0" }])
    await installing(box, { update: "all" }, { settings: { save: true } })
    expect(box.json("package.json").dependencies["@kit/fmt"]).toBe("jsr:^1.2.0")
  })

  test("names the setting that is missing, and a name without a scope", async ({ box }) => {
    box.write({ "package.json": {} })
    expect((await trying(box, { add: ["jsr:@kit/fmt"] })).error.hint).toContain("@jsr:registry")
    expect((await trying(box, { add: ["jsr:fmt"] })).error.code).toBe("EINVALIDSPEC")
  })
})

describe("a root with only a deno.json", () => {
  test("edits imports and nothing else", async ({ box }) => {
    await registries(box)
    const saved = (...lines) =>
      `\uFEFF// Ours.\r\n{\r\n\t"imports": {\r\n${lines.map((line) => `\t\t${line}\r\n`).join("")}\t},\r\n}\r\n`
    const own = '"~/": "./src/", // sources'
    box.write({ "deno.jsonc": saved('"time/": "npm:/ms@1/",', own) })
    await installing(box, { add: ["jsr:@kit/fmt", "cli@npm:tool", "ms@2"] }, { settings: { "save-dev": true } })
    const added = ['"@kit/fmt": "jsr:@kit/fmt@^2.0.0",', '"cli": "npm:tool@^1.0.0",']
    expect(box.read("deno.jsonc")).toBe(saved('"time/": "npm:/ms@^2.0.0/",', own, ...added))
    expect(["@jsr/kit__fmt", "tool", "ms"].map((name) => box.versionOf(".", name))).toEqual(["2.0.0", "1.0.0", "2.0.0"])
    await installing(box, { frozen: true })
    await installing(box, { remove: ["cli", "@kit/fmt", "ms"] })
    expect([box.read("deno.jsonc"), box.exists("package.json")]).toEqual([saved(own), false])
    box.write({ "vendor/package.json": { name: "vendor" } })
    expect((await trying(box, { add: ["./vendor"] })).error.code).toBe("EMANIFEST")
    expect(box.read("deno.jsonc")).toBe(saved(own))
  })

  test("finds its members, from inside one too, and runs no task", async ({ box }) => {
    const jsr = await registries(box)
    box.write({
      "deno.json": { workspace: { members: ["./libs/*", "./apps/*", "./gone"] }, tasks: { postinstall: mark("task") } },
      "libs/core/deno.json": { name: "@kit/core", version: "1.0.0" },
      "libs/ms/deno.json": { imports: { ms: "npm:ms@2", "@kit/core": "jsr:@kit/core@^1" } },
      "apps/core/package.json": { name: "both", dependencies: { tool: "1" } },
      "apps/core/deno.json": { imports: { fmt: "jsr:@kit/fmt@1" } }
    })
    expect((await installing(box)).warnings).toEqual([expect.stringContaining("lists gone")])
    expect([box.versionOf("libs/ms", "ms"), box.versionOf("apps/core", "@jsr/kit__fmt")]).toEqual(["2.0.0", "1.1.0"])
    expect([jsr.takeRequests().join(), box.marks()]).toEqual([expect.not.stringContaining("core"), []])
    await installing(box, { add: ["tool"] }, { cwd: "libs/core" })
    expect(box.json("libs/core/deno.json").imports).toEqual({ tool: "npm:tool@^1.0.0" })
    const packageJson = box.read("apps/core/package.json")
    await installing(box, { remove: ["fmt"] }, { cwd: "apps/core" })
    expect([box.json("apps/core/deno.json"), box.read("apps/core/package.json")]).toEqual([
      { imports: {} },
      packageJson
    ])
    expect(box.exists("node_modules/@jsr/kit__fmt")).toBe(false)
  })

  test("moves a member's version, and the imports that mean it", async ({ box }) => {
    box.write({
      "deno.json": { workspace: ["./lib", "./app"] },
      "lib/deno.json": '{ "name": "@kit/lib", "version": "1.0.0" /* first */ }',
      "app/deno.json": {}
    })
    await installing(box, { add: ["@kit/lib"] }, { cwd: "app" })
    await inProject(box, (project) => version(project, "major"), { cwd: "lib" })
    expect(box.read("lib/deno.json")).toBe('{ "name": "@kit/lib", "version": "2.0.0" /* first */ }')
    expect(box.json("app/deno.json")).toEqual({ imports: { "@kit/lib": "jsr:@kit/lib@^2.0.0" } })
    await installing(box, { frozen: true })
  })

  test.for([
    ['{\n  // why\n  "imports": { "a" 1 }\n}', "EJSONPARSE", "deno.json:3:20"],
    ['{ "workspace": "libs" }', "EMANIFEST", "deno.json"],
    ['{ "imports": { "a": "jsr:fmt" } }', "EMANIFEST", "deno.json"],
    ['{ "imports": { "a": "npm:ms@1", "b": "npm:ms@2" } }', "EMANIFEST", "deno.json"]
  ])("refuses %j", async ([text, code, file], { box }) => {
    box.write({ "deno.json": text })
    expect((await trying(box)).error).toMatchObject({ code, file: box.path(file) })
  })
})

describe("a project that installs without deno.json", () => {
  test("keeps its lockfile until the setting asks", async ({ box }) => {
    await registries(box)
    box.monorepo({ a: {} })
    await installing(box)
    const lockfile = box.read("package-lock.json")
    box.write({
      "deno.json": { workspace: ["./edge"], imports: { ms: "npm:ms@2" } },
      "edge/deno.json": { imports: { tool: "npm:tool" } },
      "packages/a/deno.json": "{ broken"
    })
    for (const cwd of [".", "edge"]) await installing(box, {}, { cwd })
    expect([box.read("package-lock.json"), box.exists("edge/package-lock.json")]).toEqual([lockfile, false])
    box.remove("packages/a/deno.json")
    await installing(box, {}, { settings: { "deno-json": true } })
    expect([box.versionOf(".", "ms"), box.versionOf("edge", "tool")]).toEqual(["2.0.0", "1.0.0"])
  })

  test("is not taken over by a deno.json above it", async ({ box }) => {
    box.write({ "site/package.json": { name: "site" } })
    await installing(box, {}, { cwd: "site" })
    box.write({ "deno.json": { workspace: ["./site"] } })
    await installing(box, {}, { cwd: "site" })
    expect(box.exists("package-lock.json")).toBe(false)
  })
})
