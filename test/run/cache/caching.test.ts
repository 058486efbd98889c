import { mkdirSync, readdirSync, readlinkSync, statSync, symlinkSync, utimesSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { expect } from "vitest"
import { openLocalCache, taskCacheLayout } from "../../../src/run/cache/local-cache.ts"
import { cleanTaskCache, pruneTaskCache, verifyTaskCache } from "../../../src/run/cache/maintenance.ts"
import { TaskCache } from "../../../src/run/cache/task-cache.ts"
import { planAll, runAll } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const copying = "mkdir -p dist; cp src.txt dist/out.txt"
const configOf = (box) => ({ cacheFolder: join(box.home, ".npm/_ws-effect") })
const stored = (box, kind) => {
  const folder = taskCacheLayout(configOf(box))[kind]
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name))
  return paths.filter((path) => statSync(path).isFile())
}

function project(box, build = copying, outputs = ["dist/**"]) {
  box.monorepo({ a: { scripts: { build } } }, { pipeline: { build: { outputs } } })
  box.write({ "packages/a/src.txt": "1" })
}
const status = async (box, options) => (await runAll(box, "build", options)).statuses["a#build"]

test("restores files, modes, links, empty folders and a bundle's node_modules, and replays the log", async ({
  box
}) => {
  const layout =
    "mkdir -p dist/empty dist/node_modules; echo x > dist/node_modules/x; chmod +x dist/out.txt; ln -s out.txt dist/link"
  project(box, `${copying}; ${layout}; echo x > dist/skip.map; echo x > ../../top.txt; echo built`, [
    "dist",
    "!**/*.map",
    "../../top.txt"
  ])
  box.write({ ".gitignore": "dist" })
  await status(box)
  box.remove("packages/a/dist", "top.txt")
  expect(await runAll(box, "build")).toMatchObject({ statuses: { "a#build": "cached" }, output: "built\n" })
  expect(readdirSync(box.path("packages/a/dist"), { recursive: true }).sort()).toEqual([
    "empty",
    "link",
    "node_modules",
    "node_modules/x",
    "out.txt"
  ])
  expect(statSync(box.path("packages/a/dist/out.txt")).mode & 0o100).toBe(0o100)
  expect([readlinkSync(box.path("packages/a/dist/link")), box.read("top.txt")]).toEqual(["out.txt", "x\n"])
})

test("leaves an output that is in place, and runs the script over one that was edited", async ({ box }) => {
  project(box)
  await status(box)
  const { ino } = statSync(box.path("packages/a/dist/out.txt"))
  expect([await status(box), statSync(box.path("packages/a/dist/out.txt")).ino]).toEqual(["cached", ino])
  box.write({ "packages/a/dist/out.txt": "x" })
  expect([await status(box), box.read("packages/a/dist/out.txt")]).toEqual(["passed", "1"])
  expect(await status(box)).toBe("cached")
})

test("going back to an older result removes the newer one's files, and anybody else's makes it a miss", async ({
  box
}) => {
  project(box, "rm -rf dist; mkdir dist; touch dist/$(cat src.txt).js")
  await status(box)
  box.write({ "packages/a/src.txt": "2" })
  await status(box)
  box.write({ "packages/a/src.txt": "1" })
  expect([await status(box), readdirSync(box.path("packages/a/dist"))]).toEqual(["cached", ["1.js"]])
  box.write({ "packages/a/dist/mine.txt": "" })
  expect((await planAll(box, "build"))["a#build"].reasons).toEqual([expect.stringContaining("dist/mine.txt")])
})

test("one task's outputs are not another's inputs", async ({ box }) => {
  const pipeline = { build: { outputs: ["dist/**"] }, test: { dependsOn: ["build"], outputs: ["coverage"] } }
  box.monorepo({ a: { scripts: { build: "mkdir -p dist; touch dist/a", test: "echo $$ > coverage" } } }, { pipeline })
  await runAll(box, "test")
  expect((await runAll(box, "test")).statuses).toEqual({ "a#build": "cached", "a#test": "cached" })
})

test("caches no failure, nor what ran after one under --no-bail", async ({ box }) => {
  const workspaces = {
    a: { scripts: { build: "true" }, dependencies: { b: "^1" } },
    b: { scripts: { build: "exit $CODE" } }
  }
  box.monorepo(workspaces, { pipeline: { build: { dependsOn: ["^build"] } } })
  const statuses = async (CODE) =>
    Object.values((await runAll(box, "build", { env: { CODE }, settings: { bail: false } })).statuses)
  expect([await statuses("1"), await statuses("0"), await statuses("0")].join(" ")).toBe(
    "failed,passed passed,passed cached,cached"
  )
})

test("caches nothing that ran out of order, or whose inputs changed meanwhile", async ({ box }) => {
  project(box, `${copying}; echo $EDIT >> src.txt`)
  expect((await runAll(box, "build")).messages).toEqual([expect.stringContaining("src.txt changed while it ran")])
  box.write({ "packages/a/src.txt": "1" })
  expect(await status(box)).toBe("passed")
  project(box)
  expect([await status(box, { settings: { parallel: true } }), await status(box)]).toEqual(["passed", "passed"])
})

test.for(["entries", "files"])("damage among the %s is a miss, and the next run mends it", async (kind, { box }) => {
  project(box)
  await status(box)
  for (const file of stored(box, kind)) writeFileSync(file, "2")
  box.remove("packages/a/dist")
  expect((await planAll(box, "build"))["a#build"].reasons).toEqual([expect.stringContaining("damaged")])
  expect([await status(box), readdirSync(box.path("packages/a/dist"))]).toEqual(["passed", ["out.txt"]])
  box.remove("packages/a/dist")
  expect([await status(box), box.read("packages/a/dist/out.txt")]).toEqual(["cached", "1"])
})

test("a damaged record of the checkout makes its outputs nobody's", async ({ box }) => {
  project(box)
  for (const content of ["1", "2"]) {
    box.write({ "packages/a/src.txt": content })
    await status(box)
  }
  for (const file of stored(box, "projects")) writeFileSync(file, "2")
  box.write({ "packages/a/src.txt": "1" })
  expect([await status(box), box.read("packages/a/dist/out.txt")]).toEqual(["passed", "1"])
})

test("runs all the same where the cache cannot be written or the lock read", async ({ box }) => {
  project(box)
  const blocked = await runAll(box, "build", { settings: { cache: "package.json" } })
  expect(blocked).toMatchObject({ value: { exitCode: 0 }, messages: [expect.stringContaining("Cannot cache a#build")] })
  box.write({ "package-lock.json": "{" })
  expect(await runAll(box, "build")).toMatchObject({
    value: { exitCode: 0 },
    messages: [expect.stringContaining("package-lock.json")]
  })
})

test("never writes through a link that leads out of the project", async ({ box }) => {
  project(box, "rm -rf dist; mkdir -p dist/sub; echo x > dist/sub/out.txt")
  await status(box)
  mkdirSync(box.path("../outside"))
  box.remove("packages/a/dist/sub")
  symlinkSync(box.path("../outside"), box.path("packages/a/dist/sub"))
  expect([await status(box), box.read("packages/a/dist/sub/out.txt"), readdirSync(box.path("../outside"))]).toEqual([
    "passed",
    "x\n",
    []
  ])
  box.remove("packages/a/dist")
  symlinkSync(box.path("../outside"), box.path("packages/a/dist"))
  expect((await runAll(box, "build")).error.message).toContain("outside the project")
})

test("another cache can be provided, and its entries may write only the task's outputs", async ({ box }) => {
  project(box)
  const open = (config) => {
    const local = openLocalCache(config)
    const moved = (output) => (output.kind === "file" ? { ...output, path: "dist/../../../stray.txt" } : output)
    return {
      ...local,
      get: (key) => Effect.map(local.get(key), (entry) => entry && { ...entry, outputs: entry.outputs.map(moved) })
    }
  }
  await status(box)
  expect([
    await status(box, { services: { TaskCache: Layer.succeed(TaskCache, { open }) } }),
    box.exists("stray.txt")
  ]).toEqual(["passed", false])
})

test("verify drops damaged results, prune unused ones, and clean all", async ({ box }) => {
  project(box)
  for (const content of ["1", "2", "3"]) {
    box.write({ "packages/a/src.txt": content })
    await status(box)
  }
  const maintain = (action, options) => Effect.runPromise(action(configOf(box), options))
  writeFileSync(stored(box, "files")[0], "damaged")
  expect(await maintain(verifyTaskCache)).toMatchObject({ kept: 2, removed: 1 })
  for (const file of [stored(box, "entries")[0], ...stored(box, "files")]) utimesSync(file, 1000, 1000)
  expect(await maintain(pruneTaskCache)).toMatchObject({ kept: 1, removed: 1 })
  expect(await maintain(cleanTaskCache, { dryRun: true })).toMatchObject({ kept: 0, removed: 1 })
  expect(stored(box, "files")).toHaveLength(1)
  await maintain(cleanTaskCache)
  expect(box.exists("../home/.npm/_ws-effect/tasks-v1")).toBe(false)
})

test("a hit never undoes work on sources that the outputs cover", async ({ box }) => {
  project(box, "true", ["src/**"])
  box.write({ "packages/a/src/old.js": "1", ".gitignore": "*.map" })
  await box.git("init -q")
  await box.git("add -A")
  box.write({ "packages/a/src/new.js": "1", "packages/a/src/old.map": "1" })
  await status(box)
  for (const path of ["src/old.js", "src/new.js"]) {
    box.write({ [`packages/a/${path}`]: "2" })
    expect((await planAll(box, "build"))["a#build"].reasons).toEqual([expect.stringContaining(path)])
    expect([await status(box), box.read(`packages/a/${path}`)]).toEqual(["passed", "2"])
  }
  box.write({ "packages/a/src/old.map": "2" })
  expect([await status(box), box.read("packages/a/src/old.map")]).toEqual(["passed", "2"])

  box.write({ "packages/a/src.txt": "2", "packages/a/src/later.js": "1" })
  await status(box)
  box.write({ "packages/a/src.txt": "1" })
  expect([await status(box), box.exists("packages/a/src/later.js")]).toEqual(["passed", true])
})

test("outside git, the inputs say which outputs are sources", async ({ box }) => {
  box.monorepo({ a: { scripts: { build: "true" } } }, { pipeline: { build: { inputs: ["src"], outputs: ["src"] } } })
  box.write({ "packages/a/src/a.js": "1" })
  await status(box)
  box.write({ "packages/a/src/a.js": "2" })
  expect([await status(box), box.read("packages/a/src/a.js")]).toEqual(["passed", "2"])
})

test.for(["../**", "../../*.json", "../*/package.json"])("the outputs %s cover a manifest", async (glob, { box }) => {
  project(box, "true", [glob])
  expect((await runAll(box, "build")).error).toMatchObject({ code: "EPIPELINE" })
})

test.for([
  ["patches", "package.json", "patch-package"],
  ["fixes", "package.json", "patch-package --patch-dir fixes"],
  ["packages/other/patches", "packages/other/package.json", "patch-package"],
  ["packages/other/fixes", "packages/other/package.json", "patch-package --patch-dir=fixes"]
])("an edited patch in %s is a miss", async ([folder, manifest, postinstall], { box }) => {
  project(box)
  box.write({ "packages/other/package.json": '{ "name": "other" }' })
  box.write({
    [manifest]: JSON.stringify({ ...JSON.parse(box.read(manifest)), scripts: { postinstall } }),
    [`${folder}/x+1.0.0.patch`]: "1"
  })
  expect([await status(box), await status(box)]).toEqual(["passed", "cached"])
  box.write({ [`${folder}/x+1.0.0.patch`]: "2" })
  expect(await status(box)).toBe("passed")
})
