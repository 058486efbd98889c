import { cpSync, mkdirSync, readdirSync, readlinkSync, symlinkSync } from "node:fs"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { describe, expect } from "vitest"
import { openLocalCache } from "../../../src/run/cache/local-cache.ts"
import { TaskCache } from "../../../src/run/cache/task-cache.ts"
import { product } from "../../support/launch.ts"
import { planAll, runAll } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const copying = "mkdir -p dist; cp src.txt dist/out.txt"

function project(box, { build = copying, entry, a } = {}) {
  const workspaces = { a: { scripts: { build }, dependencies: { b: "^1", dep: "^1" }, ...a }, b: { main: "out/b.js" } }
  box.monorepo(workspaces, { pipeline: { build: { outputs: ["dist/**"], ...entry } } })
  box.write({
    ".gitignore": "dist\nout\n.env*\nnode_modules\n",
    "packages/a/src.txt": "1",
    "packages/a/tsconfig.json": '{ "extends": ["../../config/web"], /* shared */ }',
    "packages/b/b.js": "1",
    "config/web.json": { extends: "./base.json" },
    "config/base.json": {},
    "node_modules/dep/package.json": { dependencies: { deep: "*" } },
    "node_modules/deep/index.js": "1"
  })
}
const onlyA = (options) => ({ ...options, settings: { "if-present": true } })
const build = (box, options) => runAll(box, "build", onlyA(options))
const status = async (box, options) => (await build(box, options)).statuses["a#build"]

describe("the key", () => {
  test.for([
    ["packages/a/.env.local", ".env.local was added"],
    [".env", "../../.env was added"],
    ["config/base.json", "../../config/base.json changed"],
    ["babel.config.js", "../../babel.config.js was added"],
    ["node_modules/deep/index.js", "its installed packages changed"],
    ["packages/b/out/b.js", "what b has built changed"]
  ])("covers %s, whatever inputs says", async ([path, reason], { box }) => {
    project(box, { entry: { inputs: ["src.txt"] } })
    expect([await status(box), await status(box)]).toEqual(["passed", "cached"])
    box.write({ [path]: "2" })
    expect((await planAll(box, "build", onlyA()))["a#build"].reasons).toEqual([reason])
  })

  test("covers a dependency that is linked, or not installed", async ({ box }) => {
    project(box)
    await status(box)
    box.remove("node_modules/dep")
    expect(await status(box)).toBe("passed")
    box.write({ "../fork/index.js": "1" })
    symlinkSync(box.path("../fork"), box.path("node_modules/dep"))
    expect([await status(box), await status(box)]).toEqual(["passed", "cached"])
    box.write({ "../fork/index.js": "2" })
    expect(await status(box)).toBe("passed")
  })

  test("covers the variables of the workspace's framework, and no other's", async ({ box }) => {
    project(box, { a: { devDependencies: { vite: "*" } } })
    await status(box)
    const statuses = []
    for (const name of ["NEXT_PUBLIC_URL", "VITE_URL", "NODE_ENV"])
      statuses.push(await status(box, { env: { [name]: "x" } }))
    expect(statuses).toEqual(["cached", "passed", "passed"])
  })

  test("covers a new source that another task's outputs name", async ({ box }) => {
    const pipeline = { build: {}, format: { outputs: ["src/**"] } }
    box.monorepo({ a: { scripts: { build: "true", format: "true" } } }, { pipeline })
    await status(box)
    box.write({ "packages/a/src/new.js": "" })
    expect(await status(box)).toBe("passed")
  })

  test("covers a nested repository's files, which the outer one ignores", async ({ box }) => {
    project(box)
    box.write({ "packages/a/module/out/x.js": "1" })
    await box.git("init -q packages/a/module")
    await status(box)
    box.write({ "packages/a/module/out/x.js": "2" })
    expect(await status(box)).toBe("passed")
  })

  test("understands Turborepo's words", async ({ box }) => {
    project(box, { entry: { inputs: ["$TURBO_DEFAULT$", "$TURBO_ROOT$/shared.txt"] } })
    await status(box)
    for (const path of ["shared.txt", "packages/a/src.txt"]) {
      box.write({ [path]: "2" })
      expect([await status(box), await status(box)]).toEqual(["passed", "cached"])
    }
  })

  test("a script that is piped to is not cached", async ({ box }) => {
    project(box, { build: "cat" })
    const piping = (text) =>
      box.run(["-c", `echo ${text} | "$@" run build -w a`, "sh", ...product], { program: ["sh"] })
    await piping("first")
    expect((await piping("second")).stdout).toContain("second")
  })
})

test.for(["../b/b.js", "../../node_modules/deep/index.js"])(
  "nothing is kept if %s changed and changed back",
  async (path, { box }) => {
    project(box, { build: `${copying}; if [ "$EDIT" ]; then printf 2 > ${path}; sleep 0.02; printf 1 > ${path}; fi` })
    expect((await build(box, { env: { EDIT: "1" } })).messages).toEqual([
      expect.stringContaining("changed while it ran")
    ])
    expect([await status(box), await status(box)]).toEqual(["passed", "cached"])
  }
)

test("what an incremental build left as it was does not reach a fresh checkout", async ({ box }) => {
  project(box, { build: "mkdir -p dist; touch dist/$(cat src.txt)" })
  await status(box)
  box.write({ "packages/a/src.txt": "2" })
  expect([await status(box), await status(box)]).toEqual(["passed", "cached"])
  box.remove("packages/a/dist")
  expect([await status(box), readdirSync(box.path("packages/a/dist"))]).toEqual(["passed", ["2"]])
})

test("a source that appears in an empty folder while a formatter runs is not the formatter's", async ({ box }) => {
  const saving = 'if [ "$SAVE" ]; then rm -r src; mkdir src; touch src/new.js; fi'
  project(box, { build: saving, entry: { outputs: ["src/**"] } })
  mkdirSync(box.path("packages/a/src"))
  await status(box, { env: { SAVE: "1" } })
  box.remove("packages/a/src/new.js")
  expect([await status(box), box.exists("packages/a/src/new.js")]).toEqual(["passed", false])
})

test("a hit removes what a failed run made", async ({ box }) => {
  project(box, { build: "rm -rf dist; mkdir dist; touch dist/$(cat src.txt); test -e dist/1" })
  const statuses = []
  for (const text of ["1", "2", "1"]) {
    box.write({ "packages/a/src.txt": text })
    statuses.push(await status(box))
  }
  expect([statuses, readdirSync(box.path("packages/a/dist"))]).toEqual([["passed", "failed", "cached"], ["1"]])
})

test("tasks that share a folder each keep their own files", async ({ box }) => {
  const scripts = { build: "mkdir -p ../../out; cp package.json ../../out/$npm_package_name" }
  box.monorepo({ a: { scripts }, b: { scripts } }, { pipeline: { build: { outputs: ["$TURBO_ROOT$/out"] } } })
  await build(box)
  box.remove("out")
  await runAll(box, "build", { settings: { workspace: ["b"] } })
  expect(readdirSync(box.path("out"))).toEqual(["b"])
  expect((await build(box)).statuses).toEqual({ "a#build": "cached", "b#build": "cached" })
})

test("a clone hits, as a dry run foresees, and an absolute link leads into it", async ({ box }) => {
  project(box, { build: `${copying}; ln -s "$PWD/dist/out.txt" dist/latest` })
  box.write({
    "packages/b/package.json": { name: "b", version: "1.0.0", scripts: { build: "mkdir dist; touch dist/b" } }
  })
  cpSync(box.root, box.path("../clone"), { recursive: true })
  await status(box)
  expect((await planAll(box, "build", { cwd: "../clone" }))["a#build"].cache).toBe("hit")
  expect(await status(box, { cwd: "../clone" })).toBe("cached")
  expect(readlinkSync(box.path("../clone/packages/a/dist/latest"))).toBe(box.path("../clone/packages/a/dist/out.txt"))
})

test("outputs behind somebody's link are not cached", async ({ box }) => {
  project(box)
  mkdirSync(box.path("out"))
  symlinkSync("../../out", box.path("packages/a/dist"))
  expect((await build(box)).messages).toEqual([expect.stringContaining("behind the link dist")])
})

const link = (path, target) => ({ kind: "link", path, target })

test.for([
  ["a link out of the project", () => [link("dist/x", "../../../../home")]],
  ["a link that climbs out of another", () => [link("dist/top", "../../.."), link("dist/x", "top/..")]],
  ["a file below a link", (file) => [link("dist/x", ".."), { ...file, path: "dist/x/src.txt" }]],
  ["a file in .git", (file) => [{ ...file, path: "dist/.git/config" }]],
  ["a path for a digest", (file) => [{ ...file, digest: "../x" }]],
  ["no list", () => "none"]
])("an entry with %s is refused", async ([, outputsFor], { box }) => {
  project(box)
  await status(box)
  box.remove("packages/a/dist")
  const open = (config) => {
    const local = openLocalCache(config)
    const altered = (entry) => entry && { ...entry, outputs: outputsFor(entry.outputs[0]) }
    return { ...local, get: (key) => Effect.map(local.get(key), altered) }
  }
  const plan = await planAll(box, "build", onlyA({ services: { TaskCache: Layer.succeed(TaskCache, { open }) } }))
  expect(plan["a#build"].reasons).toEqual([expect.stringContaining("refused")])
})

describe("mistakes", () => {
  test.for(["$TURBO_DEFAULT$", "$OUT/**", "dist/** ", "dist/*.{js", "dist/**,lib/**"])(
    "the outputs %j are refused",
    async (glob, { box }) => {
      project(box, { entry: { outputs: [glob] } })
      expect((await build(box)).error).toMatchObject({ code: "EPIPELINE", message: expect.stringContaining(glob) })
    }
  )

  test.for(["inputs", "outputs"])("%s that match nothing are named, on a hit too", async (field, { box }) => {
    project(box, { entry: { [field]: ["typo/**"] } })
    const named = [expect.stringContaining(`The ${field} of a#build match no file`)]
    expect([(await build(box)).warnings, (await build(box)).warnings]).toEqual([named, named])
  })
})
