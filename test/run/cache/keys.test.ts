import { chmodSync, cpSync, renameSync, statSync, symlinkSync, utimesSync } from "node:fs"
import { describe, expect, vi } from "vitest"
import { closureDigests } from "../../../src/system/files/closure-digest.ts"
import { planAll, runAll } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const scripts = { build: `${mark("$npm_package_name")}; true` }
const lockOf = (changes = {}) => ({
  lockfileVersion: 3,
  packages: {
    "node_modules/direct": { version: "1.0.0", dependencies: { deep: "^1" } },
    "node_modules/deep": { version: "1.0.0", integrity: "sha512-a", dependencies: { direct: "^1" } },
    "node_modules/tool": { version: "1.0.0" },
    "node_modules/unrelated": { version: "1.0.0" },
    "node_modules/vendored": { link: true, resolved: "vendor" },
    vendor: {},
    ...changes
  }
})

/** app needs lib, which needs a workspace that has no script. */
function project(box, entry = {}) {
  const app = { scripts, dependencies: { lib: "^1", direct: "^1", vendored: "file:../../vendor" } }
  const pipeline = {
    build: { dependsOn: ["^build"], outputs: ["dist/**"], env: ["MODE", "APP_*", "!APP_PID"], ...entry }
  }
  box.monorepo(
    { app, lib: { scripts, devDependencies: { source: "^1" } }, source: {} },
    { pipeline, devDependencies: { tool: "^1" } }
  )
  box.write({
    "package-lock.json": lockOf(),
    ".gitignore": "*.log\ngenerated/\n",
    "vendor/index.js": "1",
    ...Object.fromEntries(
      ["app/src/a.js", "app/README.md", "lib/src/a.js", "source/index.js"].map((path) => [`packages/${path}`, "1"])
    )
  })
}

const build = async (box, options = {}) =>
  (await runAll(box, "build", { ...options, settings: { "if-present": true, ...options.settings } })).ran.join(" ")

const write =
  (path, content = "2") =>
  (box) =>
    box.write({ [path]: content })
const edit = (path, change) => (box) => box.write({ [path]: { ...box.json(path), ...change } })
const relock = (changes) => write("package-lock.json", lockOf(changes))
const using = (options) => () => options

describe("with the default inputs", () => {
  test.for([
    ["an edited file", write("packages/app/src/a.js"), "app"],
    ["a new, empty dotfile", write("packages/app/.env", ""), "app"],
    ["a removed file", (box) => box.remove("packages/app/src/a.js"), "app"],
    [
      "a renamed file",
      (box) => renameSync(box.path("packages/app/src/a.js"), box.path("packages/app/src/b.js")),
      "app"
    ],
    ["a file made executable", (box) => chmodSync(box.path("packages/app/src/a.js"), 0o755), "app"],
    ["a sibling's file", write("packages/lib/src/a.js"), "lib app"],
    ["a file of an indirect sibling without the script", write("packages/source/index.js"), "lib app"],
    ["a file of a linked folder", write("vendor/index.js"), "app"],
    ["a new post script", edit("packages/app/package.json", { scripts: { ...scripts, postbuild: "true" } }), "app"],
    ["arguments", using({ args: [""] }), "lib app"],
    ["a named variable, even if empty", using({ env: { MODE: "" } }), "lib app"],
    ["a variable under a wildcard", using({ env: { APP_URL: "x" } }), "lib app"],
    ["the processor", using({ host: { cpu: "other" } }), "lib app"],
    ["Node's major version", using({ host: { nodeVersion: "v99.0.0" } }), "lib app"],
    ["the shell", using({ settings: { "script-shell": "sh" } }), "lib app"],
    ["the pipeline's outputs", (box) => project(box, { outputs: ["dist/**", "out"] }), "lib app"],
    ["an indirect locked package", relock({ "node_modules/deep": { version: "1.0.0", integrity: "sha512-b" } }), "app"],
    ["a nearer locked copy", relock({ "packages/app/node_modules/direct": { version: "1.1.0" } }), "app"],
    ["a tool of the root's", relock({ "node_modules/tool": { version: "1.1.0" } }), "lib app"],
    [
      "node_modules lagging behind the lock",
      write("node_modules/.package-lock.json", lockOf({ "node_modules/deep": { version: "0.9.0" } })),
      "app"
    ],
    ["--force", using({ settings: { force: true } }), "lib app"],
    ["an ignored file", write("packages/app/debug.log"), ""],
    ["an ignored folder", write("packages/app/generated/a.js"), ""],
    ["a stranger among the outputs", write("packages/app/dist/extra.js"), "app"],
    ["a file in node_modules", write("packages/app/node_modules/x/index.js"), ""],
    ["a file saved unchanged", write("packages/app/src/a.js", "1"), ""],
    ["other and excluded variables", using({ env: { OTHER: "x", APP_PID: "1" } }), ""],
    ["a package that nothing reaches", relock({ "node_modules/unrelated": { version: "2.0.0" } }), ""],
    ["node_modules catching up with the lock", write("node_modules/.package-lock.json", lockOf()), ""],
    ["another selection", using({ settings: { workspace: ["app"] } }), ""]
  ])("%s reruns only what it affects", async ([, change, reruns], { box }) => {
    project(box)
    expect(await build(box)).toBe("lib app")
    expect(await build(box, change(box))).toBe(reruns)
  })
})

describe("with inputs of its own", () => {
  test.for([
    [["src/**"], "packages/app/README.md", ""],
    [["src/**"], "packages/lib/README.md", ""],
    [["src/**"], "packages/source/index.js", "lib app"],
    [["src"], "packages/app/src/deep/.b.js", "app"],
    [["src/*.{js,ts}"], "packages/app/src/b.ts", "app"],
    [["src/(shop)/**"], "packages/app/src/(shop)/page.js", "app"],
    [["src/**", "!**/*.test.js"], "packages/app/src/a.test.js", ""],
    [["*.log"], "packages/app/ignored.log", "app"],
    [["!**/*.md"], "packages/app/README.md", ""],
    [["!**/*.md"], "packages/app/src/a.js", "app"],
    [["$default", "../../tsconfig.json"], "tsconfig.json", "lib app"],
    [["$default", "../../tsconfig.json"], "packages/app/README.md", "app"]
  ])("%j and a change to %s rerun [%s]", async ([inputs, path, reruns], { box }) => {
    project(box, { inputs })
    await build(box)
    box.write({ [path]: "2" })
    expect(await build(box)).toBe(reruns)
  })
})

async function expectMiss(box, path) {
  await build(box)
  expect(await build(box)).toBe("")
  box.write({ [path]: "changed" })
  expect(await build(box)).toBe("app")
}

test("an ignored file counts if git tracks it", async ({ box }) => {
  project(box)
  box.write({ "packages/app/generated/kept.js": "1" })
  await box.git("init -q")
  await box.git("add -f packages/app/generated/kept.js")
  await expectMiss(box, "packages/app/generated/kept.js")
})

test("a node_modules below the workspace's own counts as far as git tracks it", async ({ box }) => {
  project(box)
  const fixture = "packages/app/fixture/node_modules"
  box.write({ [`${fixture}/kept.js`]: "1" })
  for (const line of ["init -q", `add ${fixture}`]) await box.git(line)
  await build(box)
  box.write({ [`${fixture}/installed.js`]: "1" })
  expect(await build(box)).toBe("")
  box.write({ [`${fixture}/kept.js`]: "2" })
  expect(await build(box)).toBe("app")
})

test("a folder that a nearer .gitignore takes back counts", async ({ box }) => {
  project(box)
  box.write({ "packages/app/.gitignore": "!generated/" })
  await expectMiss(box, "packages/app/generated/a.js")
})

test("a project that an outer repository ignores still has inputs", async ({ box }) => {
  project(box)
  box.write({ "../.gitignore": "*" })
  await box.git("init -q ..")
  await expectMiss(box, "packages/app/src/a.js")
})

test("what a link leads to counts, and loops end", async ({ box }) => {
  project(box)
  box.write({ "shared/a.js": "1" })
  for (const [target, link] of [
    ["../../shared", "shared"],
    [".", "self"],
    ["loop", "loop"],
    ["gone", "dangling"]
  ]) {
    symlinkSync(target, box.path(`packages/app/${link}`))
  }
  await expectMiss(box, "shared/a.js")
})

test("an edit that keeps size and mtime counts, though the digest was remembered", async ({ box }) => {
  project(box)
  const file = box.path("packages/app/src/a.js")
  utimesSync(file, 1000, 1000)
  const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 60_000)
  await build(box).finally(() => clock.mockRestore())
  const { ctimeMs } = statSync(file)
  while (statSync(file).ctimeMs === ctimeMs) box.write({ "packages/app/src/a.js": "2" })
  utimesSync(file, 1000, 1000)
  expect(await build(box)).toBe("app")
})

test("a copy of the project elsewhere hits", async ({ box }) => {
  project(box)
  await build(box)
  cpSync(box.root, box.path("../copy"), { recursive: true })
  expect(await build(box, { cwd: "../copy" })).toBe("")
})

test("what an uncached prerequisite writes counts, even if ignored", async ({ box }) => {
  const pipeline = { build: { dependsOn: ["fetch"] }, fetch: { cache: false, outputs: ["schema.log"] } }
  box.monorepo({ app: { scripts: { ...scripts, fetch: "echo $REMOTE > schema.log" } } }, { pipeline })
  box.write({ ".gitignore": "*.log" })
  const runs = []
  for (const REMOTE of ["1", "1", "2"]) runs.push(await build(box, { env: { REMOTE } }))
  expect(runs).toEqual(["app", "", "app"])
})

test("a result built on a sibling's stale outputs does not stand for one built on fresh ones", async ({ box }) => {
  const copying = { build: `${scripts.build}; cp src.txt out.txt` }
  box.monorepo(
    { app: { scripts, dependencies: { lib: "^1" } }, lib: { scripts: copying } },
    { pipeline: { build: { outputs: ["out.txt"] } } }
  )
  box.write({ "packages/lib/src.txt": "1" })
  expect(await build(box, { settings: { workspace: ["app"] } })).toBe("app")
  expect([await build(box), await build(box)]).toEqual(["lib app", ""])
})

test("a dry run says what changed, and writes nothing", async ({ box }) => {
  project(box)
  const plan = (env) => planAll(box, "build", { env, settings: { "if-present": true } })
  expect((await plan())["app#build"]).toMatchObject({ cache: "miss", reasons: ["it has no cached result yet"] })
  expect([box.marks(), box.exists("../home/.npm")]).toEqual([[], false])
  await build(box)
  expect((await plan())["app#build"].cache).toBe("hit")
  box.write({ "packages/lib/src/a.js": "2" })
  const after = await plan({ MODE: "s3cret" })
  expect(after["lib#build"].reasons).toEqual(["the variable MODE was set", "src/a.js changed"])
  expect(after["app#build"].reasons).toEqual(
    expect.arrayContaining(["the dependency lib changed", "lib#build changed"])
  )
})

test("a node's digest covers all that it reaches, whichever node is asked first", () => {
  const edges = { a: ["b"], b: ["c"], c: ["b", "d"], d: [], e: ["d"] }
  const digests = (order, changed) => {
    const digestOf = closureDigests((node) => ({
      content: node + (node === changed),
      edges: edges[node].map((to) => [to, to])
    }))
    return Object.fromEntries([...order].map((node) => [node, digestOf(node)]))
  }
  const before = digests("abcde")
  const affected = (changed) => [..."abcde"].filter((node) => digests("edcba", changed)[node] !== before[node]).join("")
  expect([undefined, "a", "b", "c", "d"].map(affected)).toEqual(["", "a", "abc", "abc", "abcde"])
})

test.for([
  ["a program", { build: "sh ../../tools/make.sh" }, "tools/make.sh", "passed"],
  ["settings after a flag", { build: "true --config=../../app.config.json" }, "app.config.json", "passed"],
  ["one in a pre script", { prebuild: "true '../../tools/make.sh'", build: "true" }, "tools/make.sh", "passed"],
  ["one in a script that it runs", { build: "true run inner", inner: "true ../../a.mjs" }, "a.mjs", "passed"],
  ["one in a script that it does not run", { build: "true", other: "true ../../a.mjs" }, "a.mjs", "cached"],
  ["a program without its ending", { build: "node --no-warnings ../../make || true" }, "make.js", "passed"],
  ["a program that it starts directly", { build: "A=1 ../../bin/make || true" }, "bin/make", "passed"],
  ["one after a cd", { build: "cd ../.. && sh tools/make.sh" }, "tools/make.sh", "passed"],
  ["one after a cd in a subshell", { build: "(cd ..) && sh ../../tools/make.sh" }, "tools/make.sh", "passed"],
  ["one in a variable", { build: "FILE=../../app.config.json true" }, "app.config.json", "passed"],
  ["one in a script under a wildcard", { build: "true 'js:*'", "js:a": "true ../../a.mjs" }, "a.mjs", "passed"],
  ["a file that it writes to", { build: "echo 1 >> ../../a.mjs" }, "a.mjs", "cached"],
  ["a log", { build: "true ../../build.log" }, "build.log", "cached"]
])("a change outside the workspace to %s", async ([, own, file, status], { box }) => {
  box.monorepo({ app: { scripts: own } }, { pipeline: { build: {} } })
  const statusWith = async (text) => {
    box.write({ [file]: text })
    return (await runAll(box, "build")).value.tasks[0].status
  }
  expect([await statusWith("# 1"), await statusWith("# 1"), await statusWith("# 2")]).toEqual([
    "passed",
    "cached",
    status
  ])
})

test.for([
  ["packages/tool/src.js", "passed"],
  ["packages/tool/dist/cli.js", "passed"],
  ["packages/other/dist/cli.js", "cached"]
])(
  "a script that starts the bin of a sibling that it does not declare, after %s changes",
  async ([file, status], { box }) => {
    const tool = { bin: "dist/cli.js", scripts }
    box.monorepo(
      { app: { scripts: { build: "tool other || true" } }, tool, other: tool },
      { pipeline: { build: { outputs: ["dist/**"] } } }
    )
    box.write({ ".gitignore": "dist\n", [file]: "1" })
    const run = async () => (await runAll(box, "build", { settings: { workspace: ["app"] } })).statuses["app#build"]
    expect([await run(), await run()]).toEqual(["passed", "cached"])
    box.write({ [file]: "2" })
    expect(await run()).toBe(status)
  }
)

test("what a named tsconfig extends counts too", async ({ box }) => {
  box.monorepo({ app: { scripts: { build: "true -p ../../tsconfig.app.json" } } }, { pipeline: { build: {} } })
  box.write({ "tsconfig.app.json": { extends: "./configs/base" }, "configs/base.json": {} })
  await runAll(box, "build")
  box.write({ "configs/base.json": { compilerOptions: {} } })
  expect((await planAll(box, "build"))["app#build"].reasons).toEqual(["../../configs/base.json changed"])
})

test("the tools' fields of the root's package.json count, and its other fields do not", async ({ box }) => {
  project(box)
  await build(box)
  edit("package.json", { description: "new" })(box)
  expect(await build(box)).toBe("")
  edit("package.json", { browserslist: ["last 1 version"] })(box)
  expect(await build(box)).toBe("lib app")
})

test.for([
  ["a flag for the script", { settings: { mode: "prod" } }, "passed"],
  ["an outer command's flag", { env: { npm_config_mode: "prod" } }, "passed"],
  ["a setting that the script names", { settings: { tag: "next" } }, "passed"],
  ["a setting that it does not name", { settings: { loglevel: "warn" } }, "cached"],
  [
    "what an outer npm says of the machine",
    { env: { npm_config_user_agent: "npm/11", npm_config_kept: "1" } },
    "cached"
  ]
])("after %s", async ([, options, status], { box }) => {
  box.monorepo({ app: { scripts: { build: "echo $npm_config_tag" } } }, { pipeline: { build: {} } })
  box.write({ ".npmrc": "kept=1" })
  await runAll(box, "build")
  expect((await runAll(box, "build", options)).value.tasks[0].status).toBe(status)
})
