import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { buildInfoFiles } from "../../../src/run/tasks/build-info.ts"
import { inProject, runAll } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const options = (compilerOptions, more = {}) => ({ compilerOptions, ...more })
const composite = { composite: true, rootDir: "src", outDir: "dist" }

test.for([
  ["tsc", options(composite), ["tsconfig.tsbuildinfo"]],
  ["A=1 tsc -b 2>&1", options(composite), ["tsconfig.tsbuildinfo"]],
  ["tsc", options({ incremental: true, outDir: "dist" }), ["dist/tsconfig.tsbuildinfo"]],
  ["tsc --incremental", options({}), ["tsconfig.tsbuildinfo"]],
  ["tsc -p tsconfig.lib.json", options({}), ["tsconfig.lib.tsbuildinfo"]],
  ["tsc --build", { references: [{ path: "./tsconfig.lib.json" }, { path: "../b" }] }, ["tsconfig.lib.tsbuildinfo"]],
  ["tsc", { extends: "../../base" }, [".cache/info.json"]],
  ["tsc", options({ outDir: "dist" }), []],
  ["tsc --noEmit && bundle", options(composite), []],
  ["bundle", options(composite), []]
])("the build info of %j", async ([build, tsconfig, expected], { box }) => {
  box.monorepo({ a: { scripts: { build } }, b: {} })
  box.write({
    "base.json": options({ incremental: true, tsBuildInfoFile: `$\{configDir}/.cache/info.json` }),
    "packages/a/tsconfig.json": tsconfig,
    "packages/a/tsconfig.lib.json": options(composite),
    "packages/b/tsconfig.json": options(composite)
  })
  const found = await inProject(box, ({ workspaces }) =>
    Effect.succeed(buildInfoFiles(workspaces[0], "build", new Map()))
  )
  expect(found.value).toEqual(expected)
})

test.for([[{}], [{ tsBuildInfoFile: "node_modules/.cache/info.json" }]])(
  "the compiler builds rightly on restored outputs, with %j",
  async ([more], { box }) => {
    const tsc = resolve(import.meta.dirname, "../../../node_modules/.bin/tsc")
    box.monorepo({ a: { scripts: { build: `"${tsc}" -b` } } }, { pipeline: { build: { outputs: ["dist/**"] } } })
    box.write({
      ".gitignore": "dist\nnode_modules\n*.tsbuildinfo\n",
      "packages/a/tsconfig.json": options({ ...composite, types: [], lib: ["es5"], skipLibCheck: true, ...more })
    })
    const build = async (one, two) => {
      box.write({ "packages/a/src/one.ts": `export let n = ${one}`, "packages/a/src/two.ts": `export let n = ${two}` })
      return (await runAll(box, "build")).statuses["a#build"]
    }
    const statuses = [await build(1, 1), await build(2, 1), await build(1, 1), await build(2, 2)]
    expect(statuses).toEqual(["passed", "passed", "cached", "passed"])
    expect(box.read("packages/a/dist/one.js")).toContain("n = 2")
    if (more.tsBuildInfoFile) return
    // The compiler now writes only one of the two files, and that must not come back after a full clean.
    box.remove("packages/a/dist")
    await build(3, 2)
    for (const path of ["dist", "tsconfig.tsbuildinfo"]) box.remove(`packages/a/${path}`)
    expect([await build(3, 2), box.exists("packages/a/dist/two.js")]).toEqual(["passed", true])
  }
)
