import { existsSync, statSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect } from "vitest"
import { upToDateFile } from "../../../src/model/places.ts"
import { tarball } from "../../support/archive.ts"
import { test, testOnNode } from "../../support/test.ts"

test("install, add, ci and uninstall from the command line", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": { dependencies: { b: "1" } }, "b@1.0.0": {}, "t@1.2.0": {} })
  box.monorepo({ app: { dependencies: { a: "1", lib: "workspace:^" } }, lib: {} })
  expect((await box.run("i --no-audit --no-fund")).stdout).toMatch(/^added 4 packages in /)
  expect(JSON.parse((await box.run("add t -DE --json", { cwd: "packages/app" })).stdout)).toMatchObject({ added: 1 })
  expect(box.json("packages/app/package.json").devDependencies).toEqual({ t: "1.2.0" })
  const quiet = await box.run(["ci", "--omit=dev", "--loglevel=silent", "--prefix", box.root], { cwd: ".." })
  expect([quiet.stdout + quiet.stderr, box.versionOf(".", "t")]).toEqual(["", undefined])
  expect((await box.node(["-p", "require('b')"], { cwd: "node_modules/a" })).stdout).toBe("b@1.0.0\n")
  await box.run("rm a -w app")
  expect(box.exists("node_modules/b")).toBe(false)
  expect((await box.fails("install t@9")).stderr).toMatch(/ETARGET[\s\S]*1\.2\.0/)
})

/** One of each kind of source and entry. */
async function mixedProject(box) {
  const inner = { "node_modules/inner/package.json": '{"name":"inner","version":"1.0.0"}' }
  await box.registry.publish({
    "a@1.0.0": {
      bin: "./index.js",
      funding: "https://example.com",
      license: { type: "MIT" },
      engines: { node: ">=1" }
    },
    "a@2.0.0": { peerDependencies: { host: "1" }, optionalDependencies: { aix: "1" }, deprecated: "old" },
    "outer@1.0.0": { dependencies: { inner: "1" }, bundleDependencies: ["inner"], contents: inner },
    ...{ "host@1.0.0": { scripts: { install: "true" } }, "aix@1.0.0": { os: ["aix"] }, "far@1.0.0": {} }
  })
  box.write({
    "vendor/t.tgz": await tarball({ "package/package.json": '{"name":"t","version":"1.0.0"}' }),
    "tools/package.json": { name: "local-tools", version: "1.0.0", dependencies: { a: "1" } },
    "../repo/package.json": { name: "cloned", version: "1.0.0" }
  })
  for (const line of ["init -q", "add .", "commit -qm one"]) await box.git(line, { cwd: "../repo" })
  const sources = { far: `${box.registry.url}far/-/far-1.0.0.tgz`, cloned: `git+file://${box.path("../repo")}` }
  box.monorepo(
    {
      app: { dependencies: { a: "2", lib: "^1.0.0", t: "file:../../vendor/t.tgz" } },
      lib: { devDependencies: { old: "npm:a@1" } }
    },
    { dependencies: { a: "1", outer: "1", tools: "file:tools", ...sources } }
  )
}

testOnNode.for(["2", "3"])(
  "a version %s lockfile is npm's, and each keeps the other's node_modules",
  async (version, { box }) => {
    await mixedProject(box)
    const inodes = () =>
      ["a", "outer", "t", "far", "cloned"].map((name) => statSync(box.path(`node_modules/${name}`)).ino)
    await box.npm(`install --lockfile-version=${version}`)
    const [lock, theirs] = [box.read("package-lock.json"), inodes()]
    expect((await box.run("install")).stdout).toMatch(/^up to date/)
    expect([box.read("package-lock.json"), inodes()]).toEqual([lock, theirs])

    box.remove("package-lock.json", "node_modules", "packages/app/node_modules")
    await box.run(`install --lockfile-version=${version}`)
    expect(box.read("package-lock.json")).toBe(lock)
    if (version === "2") return
    const ours = inodes()
    expect((await box.npm("install")).stdout).toContain("up to date")
    expect([box.read("package-lock.json"), inodes()]).toEqual([lock, ours])
  }
)

const nodeFolder = dirname(dirname(process.execPath))

testOnNode("an allowed package's binding.gyp is built with node-gyp", async ({ box, skip }) => {
  skip(!existsSync(join(nodeFolder, "include/node/node_api.h")), "this Node came without its headers")
  const contents = {
    "binding.gyp": JSON.stringify({ targets: [{ target_name: "answer", sources: ["answer.c"] }] }),
    "answer.c":
      "#include <node_api.h>\nNAPI_MODULE_INIT() { napi_value n; napi_create_int32(env, 42, &n); return n; }\n",
    "index.js": 'module.exports = require("./build/Release/answer.node")'
  }
  await box.registry.publish({ "answer@1.0.0": { contents } })
  box.write({
    "package.json": { dependencies: { answer: "1" }, allowScripts: { answer: true } },
    ".npmrc": `nodedir=${nodeFolder}`
  })
  await box.run("install")
  expect((await box.node(["-p", "require('answer')"])).stdout).toBe("42\n")
})

test("an install with nothing to do notices a missing package", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {} })
  box.monorepo({ w: { dependencies: { a: "1" } } })
  await box.run("install")
  expect((await box.run("install")).stdout).toMatch(/^up to date/)
  box.remove("node_modules/a")
  expect((await box.run("install")).stdout).toMatch(/^added 1 package/)
})

testOnNode("the up-to-date check answers a repeat, and notices every other kind of change", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {}, "b@1.0.0": {}, "d@1.0.0": {} })
  box.monorepo({ w: { dependencies: { a: "1" }, devDependencies: { d: "1" } } })
  await box.run("install")
  const record = () => statSync(box.path(upToDateFile)).mtimeMs
  const first = record()
  await box.run("install")
  expect(record()).toBe(first)
  const has = (name) => box.exists(`node_modules/${name}/package.json`)
  const userConfig = join(box.home, ".npmrc")
  const changes = {
    "a manifest": [
      () => box.monorepo({ w: { dependencies: { b: "1" }, devDependencies: { d: "1" } } }),
      () => has("b")
    ],
    "a new workspace": [() => box.write({ "packages/x/package.json": {} }), () => has("x")],
    "the lockfile": [
      () => box.write({ "package-lock.json": { lockfileVersion: 3, packages: {} } }),
      () => box.locked()["packages/x"]
    ],
    "a package's manifest": [() => box.remove("node_modules/b/package.json"), () => has("b")],
    "the user's config": [() => writeFileSync(userConfig, "omit=dev\n", { flag: "a" }), () => !has("d")],
    "a new .npmrc": [() => box.write({ ".npmrc": "include=dev" }), () => has("d")],
    "npm's install": [() => box.npm("install a --no-save"), () => !has("a")],
    "the environment": [() => Object.assign(box.env, { npm_config_install_strategy: "linked" }), () => !has("b")]
  }
  for (const [what, [change, isMended]] of Object.entries(changes)) {
    await change()
    await box.run("install")
    expect(isMended(), what).toBeTruthy()
  }
})
