import { spawnSync } from "node:child_process"
import { existsSync, mkdirSync, readdirSync, statSync, truncateSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect } from "vitest"
import { contentsOf, leafProject, mustInstall, storeOf, tryInstall, until } from "../support/faults.ts"
import { mark } from "../support/sandbox.ts"
import { test } from "../support/test.ts"

/** An installed project, and a next version of its dependency whose build hangs while HANG is set. */
async function beforeUpgrade(box) {
  const install = `${mark("started")}; while [ -n "$HANG" ] && [ -e "$MARKS" ]; do sleep 0.1; done; echo > built`
  await box.registry.publish({ "leaf@1.0.0": { bin: "index.js" }, "leaf@2.0.0": { scripts: { install } } })
  box.monorepo({ a: { dependencies: { leaf: "1" } } }, { allowScripts: { leaf: true } })
  await mustInstall(box)
}

async function startHanging(box) {
  const run = box.start("install leaf@2 -w a", { env: { HANG: "1" } })
  await until(() => existsSync(box.env.MARKS))
  return run
}

test("Ctrl-C during a build puts everything back", async ({ box }) => {
  await beforeUpgrade(box)
  const before = contentsOf(box.root)
  const { child, finished } = await startHanging(box)
  child.kill("SIGINT")
  expect((await finished).exitCode).toBe(130)
  expect(contentsOf(box.root)).toEqual(before)
  expect((await mustInstall(box)).value).toMatchObject({ added: [], changed: [], removed: [] })
})

test("SIGTERM during a stalled download leaves nothing", async ({ box }) => {
  await leafProject(box)
  box.registry.intercept = ({ path }) => path.endsWith(".tgz")
  const { child, finished } = box.start("install")
  await until(() => box.registry.requests.length === 2)
  child.kill("SIGTERM")
  expect((await finished).exitCode).toBe(143)
  expect(readdirSync(box.root)).toEqual(["package.json"])
})

test("an install waits for a live one, and takes over when that is killed in a build", async ({ box }) => {
  await beforeUpgrade(box)
  const first = await startHanging(box)
  const second = box.start("install leaf@2 -w a")
  await until(() => second.output.stderr.includes(`process ${first.child.pid}`))
  first.child.kill("SIGKILL")
  expect((await second.finished).exitCode).toBe(0)
  expect(box.marks()).toEqual(["started", "started"])
  expect(readdirSync(box.path("node_modules")).join()).not.toContain("trash")
  expect(box.exists("node_modules/leaf/built")).toBe(true)
})

test("racing additions to one project are all kept, beside another project on the same store", async ({ box }) => {
  const names = ["one", "two", "three"]
  await box.registry.publish(Object.fromEntries(names.map((name) => [`${name}@1.0.0`, {}])))
  box.write({ "package.json": {}, "../other/package.json": {} })
  await Promise.all([
    ...names.map((name) => box.run(["install", name])),
    box.run(["install", ...names], { cwd: "../other" })
  ])
  expect(box.json("package.json")).toEqual(box.json("../other/package.json"))
  expect(contentsOf(box.path("node_modules"), "one/")).toEqual(contentsOf(box.path("../other/node_modules"), "one/"))
  expect((await mustInstall(box)).value).toMatchObject({ added: [], changed: [], removed: [] })
  expect(readdirSync(storeOf(box))).toHaveLength(3)
})

test("a full disk leaves the project as it was, however little is missing", async ({ box, skip }) => {
  const disk = join(box.base, "disk")
  mkdirSync(disk)
  skip(spawnSync("mount", ["-t", "tmpfs", "-o", "size=256k", "tmpfs", disk]).status !== 0, "cannot mount a small disk")
  try {
    box.root = join(disk, "project")
    await box.registry.publish({ "leaf@1.0.0": {}, "leaf@2.0.0": { contents: { data: "x".repeat(9000) } } })
    box.monorepo({ a: { dependencies: { leaf: "1" } } })
    box.write({ ".npmrc": `cache=${disk}/cache` })
    await mustInstall(box)
    const before = contentsOf(box.root)
    const filler = join(disk, "filler")
    expect(() => writeFileSync(filler, Buffer.alloc(256 * 1024))).toThrow()
    expect((await box.fails("install leaf@2 -w a")).stderr).toMatch(/ENOSPC.*Free some disk space/s)
    // One more page each time moves the failure on to the next write.
    for (let room = statSync(filler).size; ; room -= 4096) {
      truncateSync(filler, room)
      const { error } = await tryInstall(box, { add: ["leaf@2"] }, { workspace: ["a"] })
      if (!error) break
      expect(error.code).toBe("ENOSPC")
      expect(contentsOf(box.root)).toEqual(before)
    }
    expect(box.read("node_modules/leaf/data")).toHaveLength(9000)
  } finally {
    spawnSync("umount", ["--lazy", disk])
  }
})
