import { renameSync } from "node:fs"
import { expect } from "vitest"
import { until } from "../../support/faults.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const build = (rest = "mkdir -p dist && cp src/main.js dist && ! grep -q broken src/main.js") => ({
  build: `${mark("$npm_package_name")}; ${rest}`
})
const pipeline = { build: { dependsOn: ["^build"], outputs: ["dist/**"] } }
const sources = (...names) => Object.fromEntries(names.map((name) => [`packages/${name}/src/main.js`, "0"]))
const onLib = { dependencies: { lib: "^1" } }

/** Gives `use` a function that waits for the next run to end, and gives the marks that were left until then. */
async function watching(box, line, use) {
  const { child, output, finished } = box.start(`${line} --watch`)
  let runs = 0
  const next = async () => {
    runs++
    await until(() => output.stderr.split("Watching for changes").length > runs || child.exitCode !== null)
    return box.marks()
  }
  try {
    await use(next, output)
  } finally {
    child.kill("SIGTERM")
    await finished
  }
  expect((await finished).exitCode).toBe(143)
}

test("reruns what an edit affects, however it was saved, and goes on after a failure", async ({ box }) => {
  box.monorepo(
    { lib: { scripts: build() }, app: { scripts: build(), ...onLib }, solo: { scripts: build() } },
    { pipeline }
  )
  box.write({ ...sources("lib", "app", "solo"), ".gitignore": "*.log\n" })
  await watching(box, "run build --ws", async (next) => {
    expect((await next()).sort()).toEqual(["app", "lib", "solo"])
    box.write({ "packages/lib/src/main.js.tmp": "broken", "packages/solo/debug.log": "", "packages/solo/.a.swp": "" })
    renameSync(box.path("packages/lib/src/main.js.tmp"), box.path("packages/lib/src/main.js"))
    expect(await next()).toEqual(["lib"])
    box.write({ "packages/solo/src/deep/er/new.js": "1", "README.md": "" })
    expect(await next()).toEqual(["solo"])
    box.write({ "packages/app/src/main.js": "1" })
    expect(await next()).toEqual(["lib"])
    box.remove("packages/lib/src")
    box.write({ "packages/lib/src/main.js": "1" })
    expect(await next()).toEqual(["lib", "app"])
    box.write({ "packages/lib/src/main.js": "2", "packages/solo/src/deep/er/new.js": "2" })
    expect((await next()).sort()).toEqual(["app", "lib", "solo"])
    box.write({ "packages/app/src/main.js": "3" })
    expect(await next()).toEqual(["app"])
  })
  expect((await box.run("run build --ws")).stderr).toContain("3 cached")
})

test("reruns those that read a file outside their folder", async ({ box }) => {
  const scripts = build("true")
  box.monorepo({
    named: { scripts: build("true ../../tools/make.js") },
    typed: { scripts },
    linked: { scripts, dependencies: { vendored: "file:../../vendor" } }
  })
  box.write({ "packages/typed/tsconfig.json": { extends: "../../configs/base" }, "configs/base.json": {} })
  box.write({ "vendor/package.json": { name: "vendored" } })
  await watching(box, "run build --ws", async (next) => {
    await next()
    for (const [file, expected] of [
      ["tools/make.js", ["named"]],
      ["configs/base.json", ["typed"]],
      ["vendor/index.js", ["linked"]],
      ["babel.config.js", ["linked", "named", "typed"]]
    ]) {
      box.write({ [file]: "{ }" })
      expect((await next()).sort()).toEqual(expected)
    }
  })
})

test("follows the manifests, also through a broken one and a switch of branches", async ({ box }) => {
  box.monorepo({ lib: { scripts: build() } }, { pipeline: { build: { ...pipeline.build, cache: false } } })
  box.write({ ...sources("lib"), ".gitignore": "dist\n" })
  for (const line of ["init -qb one", "add -A", "commit -qm one", "checkout -qb two"]) await box.git(line)
  box.write({ "packages/app/package.json": { name: "app", scripts: build(), ...onLib }, ...sources("app") })
  for (const line of ["add -A", "commit -qm two", "checkout -q one"]) await box.git(line)
  await watching(box, "run build --ws", async (next, output) => {
    expect(await next()).toEqual(["lib"])
    await box.git("checkout -q two")
    expect(await next()).toEqual(["app"])
    box.write({ "packages/app/package.json": "{", "packages/lib/src/main.js": "1" })
    await until(() => output.stderr.includes("error E"))
    box.write({ "packages/app/package.json": { name: "app", scripts: { build: mark("renewed") }, ...onLib } })
    expect(await next()).toEqual(["lib", "renewed"])
  })
})

test("tells undeclared outputs from an edit that comes while the task runs", async ({ box }) => {
  const waits = "while [ -e ../../../hold ]; do sleep 0.05; done"
  box.monorepo({
    lib: { scripts: build(`mkdir -p out; echo $$ > out/$$.js; echo $$ > log; ${waits}`) },
    solo: { scripts: build("true") }
  })
  box.write({ ...sources("lib", "solo"), "../hold": "" })
  await watching(box, "run build --ws", async (next) => {
    await until(() => box.exists("packages/lib/log"))
    box.write({ "packages/lib/src/main.js": "1" })
    box.remove("../hold")
    expect([...(await next()), ...(await next())].sort()).toEqual(["lib", "lib", "solo"])
    box.write({ "packages/solo/src/main.js": "1" })
    expect(await next()).toEqual(["solo"])
  })
})

test("a task that keeps changing a source is named, and not rerun for ever", async ({ box }) => {
  box.monorepo({ lib: { scripts: build("echo $$ >> src/main.js") } })
  box.write(sources("lib"))
  await watching(box, "run build --ws", async (_, output) => {
    await until(() => output.stderr.includes("changes in every run: packages/lib/src/main.js"))
    expect(box.marks()).toHaveLength(3)
  })
})

test("a persistent task stays up while what it needs is built again", async ({ box }) => {
  const dev = { dependsOn: ["^build"], persistent: true }
  const app = { scripts: { dev: `${mark("serving")}; touch ../../../up; sleep 600` }, ...onLib }
  box.monorepo({ lib: { scripts: build() }, app }, { pipeline: { ...pipeline, dev } })
  box.write(sources("lib"))
  await watching(box, "run dev -w app", async (next, output) => {
    await until(() => box.exists("../up"))
    expect(await next()).toEqual(["lib", "serving"])
    box.write({ "packages/lib/src/main.js": "1" })
    expect([await next(), output.stderr]).toEqual([["lib"], expect.not.stringContaining("stopped")])
  })
})
