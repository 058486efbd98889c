import { readdirSync, readFileSync, rmSync } from "node:fs"
import { afterAll, beforeAll, describe, expect } from "vitest"
import { unpack } from "../support/archive.ts"
import { deno } from "../support/launch.ts"
import { test } from "../support/test.ts"
import { consumerProject, tool } from "./consumer.ts"

let consumer = { box: undefined, tarball: "" }
beforeAll(async () => {
  consumer = await consumerProject()
}, 240_000)
afterAll(() => consumer.box?.dispose())

async function sampleProject(box, license = "MIT") {
  await box.registry.publish({ "left-pad@1.3.0": { license } })
  const scripts = { test: "node -e \"require('left-pad')\"" }
  box.monorepo({
    app: { scripts, dependencies: { core: "^1" } },
    core: { scripts, dependencies: { "left-pad": "^1" } }
  })
}

test("holds only the build, with no dependency but Effect, and no install script or native file", async () => {
  const files = await unpack(readFileSync(consumer.tarball))
  const outsideDist = Object.keys(files).filter((path) => !path.startsWith("package/dist/"))
  expect(outsideDist.sort()).toEqual(["package/LICENSE", "package/README.md", "package/package.json"])
  expect(Object.keys(files).filter((path) => !/\.(?:c?js|ts|md|json)$|LICENSE$/.test(path))).toEqual([])
  const { default: manifest } = await import("../../package.json", { with: { type: "json" } })
  expect([Object.keys(manifest.dependencies), manifest.peerDependencies]).toEqual([["effect"], undefined])
  expect(Object.keys(manifest.scripts).filter((name) => name.endsWith("install"))).toEqual([])
})

const effectsOf = ({ box }) => [".", "node_modules/ws-effect"].map((from) => box.versionOf(from, "effect"))

test("shares the one copy of Effect 3", () => {
  expect(effectsOf(consumer)[0]).toMatch(/^3\./)
  expect(consumer.box.exists("node_modules/ws-effect/node_modules")).toBe(false)
})

describe("beside Effect 4", () => {
  let beside = { box: undefined }
  beforeAll(async () => {
    beside = await consumerProject({ effect: "effect-4", include: "examples/without-effect.ts" })
  }, 240_000)
  afterAll(() => beside.box?.dispose())

  test("brings its own Effect 3", () => {
    expect(effectsOf(beside).map((version) => version[0])).toEqual(["4", "3"])
  })

  test("the command works", async ({ box }) => {
    await sampleProject(box)
    await box.run("install", { program: [beside.box.path("node_modules/.bin/ws-effect")] })
    expect(box.versionOf("packages/core", "left-pad")).toBe("1.3.0")
  })

  test("ws-effect/promises compiles and works", async ({ box }) => {
    await sampleProject(box)
    const { stdout } = await box.run([], { program: [process.execPath, beside.box.path("built/without-effect.js")] })
    expect(stdout).toBe("core#test passed\napp#test passed\n")
  })

  test("an effect of 4 can call ws-effect/promises, with its types", async ({ box }) => {
    await sampleProject(box)
    beside.box.write({
      "four.ts": `import { Effect } from "effect"
        import { install } from "ws-effect/promises"
        const { added } = await Effect.runPromise(Effect.tryPromise((signal) => install({ signal })))
        // @ts-expect-error The result is not \`any\`.
        added satisfies string
        console.log(added.length)`
    })
    await beside.box.run("four.ts --ignoreConfig --strict --module nodenext", { program: tool("tsc") })
    expect((await box.run([], { program: [process.execPath, beside.box.path("four.js")] })).stdout).toBe("3\n")
  })
})

test("is clean for publint and attw", async ({ box }) => {
  const { stdout } = await box.run(["run", consumer.tarball, "--strict"], { program: tool("publint") })
  expect(stdout).toContain("All good")
  const types = await box.run([consumer.tarball, "--profile", "esm-only", "--no-definitely-typed"], {
    program: tool("attw")
  })
  expect(types.stdout).toContain('"ws-effect/promises"')
})

describe("the README's routes", () => {
  const withPrefix = (box) => ({
    npm_config_prefix: box.path("../global"),
    npm_config_registry: consumer.box.registry.url,
    PATH: `${box.path("../global/bin")}:${process.env.PATH}`
  })
  const askedForUs = (box) =>
    [box, consumer.box].flatMap(({ registry }) => registry.takeRequests()).filter((path) => path.includes("ws-effect"))

  test("a laptop installs the tarball globally, and the command can then replace itself", async ({ box }) => {
    await sampleProject(box)
    const env = withPrefix(box)
    await box.npm(["install", "--global", consumer.tarball], { env })
    const installed = { program: ["ws-effect"], env }
    await box.run(["install", "--global", consumer.tarball], installed)
    await box.run("update --global", installed)
    await box.run("install", { ...installed, env: { PATH: env.PATH } })
    expect((await box.run("run test --ws", installed)).stderr).toContain("2 passed")
    expect(askedForUs(box)).toEqual([])
  })

  test("a project keeps the tarball, and calls the command by its path", async ({ box }) => {
    box.monorepo({ app: { scripts: { test: "ws-effect --version" } } })
    box.write({ "vendor/ws-effect.tgz": readFileSync(consumer.tarball) })
    const env = withPrefix(box)
    await box.npm("install --save-dev ./vendor/ws-effect.tgz", { env })
    const local = { program: [box.path("node_modules/.bin/ws-effect")], env }
    await box.run("ci", local)
    expect((await box.run("test --ws", local)).stdout).toMatch(/^\d+\.\d+\.\d+$/m)
    expect(askedForUs(box)).toEqual([])
  })
})

test("installs and runs through npx, on worker threads that it finds from the bundle", async ({ box }) => {
  await sampleProject(box)
  const many = Array.from({ length: 12 }, (_, index) => `filler-${index}`)
  await box.registry.publish(Object.fromEntries(many.map((name) => [`${name}@1.0.0`, {}])))
  box.monorepo({}, { dependencies: Object.fromEntries(many.map((name) => [name, "^1"])) })
  box.write({
    "../spy.cjs": `const threads = require("node:worker_threads")
      threads.Worker = class extends threads.Worker {
        constructor(file, options) { super(file, options); console.error("worker", require("node:fs").existsSync(file)) }
      }`
  })
  const npx = { program: ["npx", "--no", "--prefix", consumer.box.root, "--", "ws-effect"] }
  const { stderr } = await box.run("install", { ...npx, env: { NODE_OPTIONS: `--require ${box.path("../spy.cjs")}` } })
  expect(stderr).toContain("worker true")
  expect((await box.run("run test --ws", npx)).exitCode).toBe(0)
  expect(box.versionOf("packages/core", "left-pad")).toBe("1.3.0")
})

test("offers the names that were promised", async () => {
  const script =
    'for (const entry of ["ws-effect", "ws-effect/promises"]) console.log(Object.keys(await import(entry)).join(" "))'
  const { stdout } = await consumer.box.node(["--input-type=module", "-e", script])
  await expect(stdout.replaceAll(" ", "\n")).toMatchFileSnapshot("exports.txt")
})

describe.each([
  ["Node", (name) => [process.execPath, consumer.box.path(`built/${name}.js`)]],
  [
    "Deno",
    (name) => [
      deno,
      "run",
      "-A",
      "--node-modules-dir=manual",
      "--config",
      consumer.box.path("deno.json"),
      consumer.box.path(`examples/${name}.ts`)
    ]
  ]
])("the manual's examples on %s", (_, commandFor) => {
  beforeAll(() => consumer.box.write({ "deno.json": {} }))
  const example = async (box, name) => {
    const { stdout, stderr } = await box.run([], { program: commandFor(name) })
    expect(stderr).toBe("")
    return stdout
  }

  test("list workspaces in order", async ({ box }) => {
    await sampleProject(box)
    expect(await example(box, "list-workspaces")).toBe("core packages/core\napp packages/app\n")
  })

  test("compute a lockfile with no writes and no network", async ({ box }) => {
    await sampleProject(box)
    const everything = () => readdirSync(box.base, { recursive: true }).sort()
    const before = everything()
    const { packages } = JSON.parse(await example(box, "lockfile-in-memory"))
    expect(packages["node_modules/left-pad"]).toEqual({
      version: "1.3.0",
      resolved: "https://packages.example/left-pad-1.3.0.tgz"
    })
    expect(box.registry.takeRequests()).toEqual([])
    expect(everything()).toEqual(before)
  })

  test("refuse a package by its licence", async ({ box }) => {
    await sampleProject(box, "WTFPL")
    expect(await example(box, "refuse-by-licence")).toBe("refused: left-pad is licensed under WTFPL\n")
    expect(box.exists("node_modules")).toBe(false)
    await sampleProject(box, "MIT")
    expect(await example(box, "refuse-by-licence")).toBe("added 3\n")
  })

  test("plan a monorepo that is on no disk", async ({ box }) => {
    const { packages } = JSON.parse(await example(box, "project-in-memory"))
    expect(packages["node_modules/core"]).toEqual({ resolved: "packages/core", link: true })
  })

  test("draw their own progress", async ({ box }) => {
    await sampleProject(box)
    expect(await example(box, "own-progress")).toBe("resolve \nfetch ##########\nlink ##########\nadded 3\n")
  })

  test("fall back on a shared task cache", async ({ box }) => {
    const scripts = { build: "node -e \"fs.writeFileSync('out.txt', 'built')\"" }
    box.monorepo({ app: { scripts } }, { pipeline: { build: { outputs: ["out.txt"] } } })
    // The runtime is part of a task's key, so the same one fills the cache.
    const env = { npm_config_cache: box.path("../shared-cache") }
    await box.run([], { program: commandFor("shared-task-cache"), env })
    rmSync(box.path("packages/app/out.txt"))
    expect(await example(box, "shared-task-cache")).toBe("app#build cached\n")
    expect(readFileSync(box.path("packages/app/out.txt"), "utf8")).toBe("built")
    rmSync(box.path("../shared-cache"), { recursive: true })
    expect(await example(box, "shared-task-cache")).toBe("app#build passed\n")
  })

  test("do without Effect", async ({ box }) => {
    await sampleProject(box)
    expect(await example(box, "without-effect")).toBe("core#test passed\napp#test passed\n")
  })
})
