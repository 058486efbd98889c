import { readdirSync, renameSync, statSync } from "node:fs"
import { expect } from "vitest"
import { tarball } from "../../support/archive.ts"
import { runtime } from "../../support/launch.ts"
import { mark } from "../../support/sandbox.ts"
import { test, testOnNode } from "../../support/test.ts"

const loading = (...names) => `module.exports = [${names.map((name) => `require("${name}")`)}].join(" ")`
const loader = (...names) => ({ contents: { "index.js": loading(...names) } })

test("the folder runs on its own, with each edge at its locked version, also after npm ci", async ({ box }) => {
  await box.registry.publish({
    "leaf@1.0.0": {},
    "leaf@2.0.0": {},
    "forced@1.0.0": {},
    "forced@2.0.0": {},
    "tool@1.0.0": {},
    "plugin@1.0.0": { peerDependencies: { leaf: "^1" }, ...loader("leaf") },
    "mid@1.0.0": { dependencies: { plugin: "^1", leaf: "^1", forced: "^1" }, ...loader("plugin", "forced") }
  })
  const dependencies = { leaf: "catalog:", mid: "^1", lib: "workspace:^", old: "npm:leaf@1.0.0" }
  box.monorepo(
    {
      app: {
        main: "dist/main.js",
        dependencies,
        devDependencies: { tool: "^1" },
        scripts: { prepare: "test -d ../lib" }
      },
      lib: { dependencies: { leaf: "^1", local: "file:../../local.tgz" }, scripts: { postinstall: mark("lib") } },
      other: { dependencies: { tool: "^1" } }
    },
    { devDependencies: { leaf: "^1", forced: "2.0.0" }, catalog: { leaf: "^2" }, overrides: { forced: "$forced" } }
  )
  box.write({
    ".gitignore": "dist\n.env\n",
    "local.tgz": await tarball({
      "package/package.json": '{"name":"local","version":"1.0.0"}',
      "package/index.js": "module.exports = 'local'"
    }),
    "packages/app/.env": "",
    "packages/app/dist/main.js": "console.log(require('./rest.js'))",
    "packages/app/dist/rest.js": loading("leaf", "mid", "lib", "old"),
    "packages/lib/index.js": loading("leaf", "local")
  })
  await box.run("install --package-lock-only")
  await box.registry.publish({ "leaf@1.1.0": {}, "leaf@2.1.0": {} })
  await box.run("deploy out -w app --install-strategy=linked")
  renameSync(box.path("out"), box.path("../moved"))
  box.remove("packages", "local.tgz")

  const loaded = async () => (await box.node(".", { cwd: "../moved" })).stdout.trim()
  const expected = "leaf@2.0.0 leaf@1.0.0 forced@2.0.0 leaf@1.0.0 local leaf@1.0.0"
  expect(await loaded()).toBe(expected)
  expect(box.marks()).toEqual(["lib"])
  expect(["node_modules/tool", ".env"].filter((path) => box.exists(`../moved/${path}`))).toEqual([])
  expect(statSync(box.path("../moved/node_modules/leaf/index.js")).nlink).toBe(1)
  // What npm makes of the folder does not depend on the runtime that wrote it.
  if (runtime !== "node") return
  const lockfile = box.read("../moved/package-lock.json")
  await box.npm("ci", { cwd: "../moved" })
  expect(await loaded()).toBe(expected)
  await box.npm("install --package-lock-only", { cwd: "../moved" })
  expect(box.read("../moved/package-lock.json")).toBe(lockfile)
})

testOnNode("a sibling may depend on the deployed workspace, and a dev range may hide a real one", async ({ box }) => {
  await box.registry.publish({ "leaf@1.0.0": {} })
  const lib = { dependencies: { app: "^1", leaf: "^1" }, devDependencies: { leaf: "1.0.0" } }
  box.monorepo({ app: { dependencies: { lib: "^1" } }, lib })
  await box.run("install --package-lock-only")
  await box.run("deploy ../../../out", { cwd: "packages/app" })
  await box.npm("ci", { cwd: "../out" })
  expect(box.locate("../out/local_modules/lib", "app")).toBe("../out")
  expect(box.versionOf("../out/local_modules/lib", "leaf")).toBe("1.0.0")
})

testOnNode("a sibling's peer is the workspace's copy, not the one for its own tests", async ({ box }) => {
  await box.registry.publish({ "host@1.0.0": {}, "host@2.0.0": {} })
  const ui = { peerDependencies: { host: ">=1" }, devDependencies: { host: "^1" } }
  box.monorepo({ app: { dependencies: { ui: "^1", host: "^2" } }, ui })
  await box.run("install --package-lock-only")
  await box.run("deploy ../out -w app")
  expect(box.versionOf("../out/local_modules/ui", "host")).toBe("2.0.0")
})

testOnNode("it refuses what it cannot do, and a failure leaves the folder as it was", async ({ box }) => {
  box.monorepo({ a: { scripts: { postinstall: "exit 3" } }, b: {} })
  box.write({ "full/keep.txt": "", "empty/x": "" })
  box.remove("empty/x")
  expect((await box.fails("deploy new -w a")).stderr).toContain("ENOLOCK")
  await box.run("install --package-lock-only")
  expect((await box.fails("deploy new --ws")).stderr).toContain("exactly one workspace")
  expect((await box.fails("deploy full -w a")).stderr).toContain("ENOTEMPTY")
  expect((await box.fails("deploy packages/out -w a")).stderr).toContain("would become a workspace")
  for (const folder of ["new", "empty"]) expect((await box.fails(`deploy ${folder} -w a`)).exitCode).toBe(3)
  expect([box.exists("new"), readdirSync(box.path("empty")), readdirSync(box.path("full"))]).toEqual([
    false,
    [],
    ["keep.txt"]
  ])
})
