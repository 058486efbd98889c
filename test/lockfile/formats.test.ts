import { expect } from "vitest"
import { installIn, tryInstall } from "../support/planning.ts"
import { test } from "../support/test.ts"

const lockfile = "package-lock.json"

async function locked(box, settings) {
  await box.registry.publish({
    "a@1.0.0": { dependencies: { b: "^1.0.0" }, license: "MIT" },
    "b@1.0.0": {},
    "b@2.0.0": {}
  })
  box.write({ "package.json": { name: "p", dependencies: { a: "^1.0.0", b: "^2.0.0", old: "npm:b@1" } } })
  await installIn(box, { "package-lock-only": true, ...settings })
  await box.registry.publish({ "a@1.1.0": {}, "b@1.1.0": {} })
  return box.read(lockfile)
}

function editLock(box, edit) {
  const lock = box.json(lockfile)
  edit(lock)
  box.write({ [lockfile]: lock })
}

test("version 2 stays, and converts to 3 and back", async ({ box }) => {
  const text = await locked(box, { "lockfile-version": "2" })
  await installIn(box)
  expect(box.read(lockfile)).toBe(text)
  await installIn(box, { "lockfile-version": "3" })
  expect(Object.keys(box.json(lockfile))).toEqual(["name", "lockfileVersion", "requires", "packages"])
  await installIn(box, { "lockfile-version": "2" })
  expect(box.read(lockfile)).toBe(text)
})

test("version 1 serves ci as it is, and an install makes it 3 with the same versions", async ({ box }) => {
  const { packages } = JSON.parse(await locked(box, { "lockfile-version": "2" }))
  editLock(box, (lock) => Object.assign(lock, { lockfileVersion: 1, packages: undefined }))
  await installIn(box, { frozen: true })
  expect([box.json(lockfile).lockfileVersion, box.versionOf("node_modules/a", "b")]).toEqual([1, "1.0.0"])
  await installIn(box)
  expect(box.json(lockfile)).toEqual({ name: "p", lockfileVersion: 3, requires: true, packages })
})

test("ci takes version 1 without the peers that npm 6 left out", async ({ box }) => {
  await box.registry.publish({ "plugin@1.0.0": { peerDependencies: { host: "1" } }, "host@1.0.0": {} })
  box.write({
    "package.json": { name: "p", dependencies: { plugin: "1" } },
    [lockfile]: { lockfileVersion: 1, dependencies: { plugin: { version: "1.0.0" } } }
  })
  await installIn(box, { frozen: true })
  expect([box.versionOf(".", "plugin"), box.versionOf(".", "host")]).toEqual(["1.0.0", undefined])
})

test("a later version than 4 is refused and left alone", async ({ box }) => {
  await locked(box)
  editLock(box, (lock) => Object.assign(lock, { lockfileVersion: 5 }))
  const text = box.read(lockfile)
  expect((await tryInstall(box)).error).toMatchObject({ code: "ELOCKFILEVERSION", file: box.path(lockfile) })
  expect([box.read(lockfile), box.exists("node_modules")]).toEqual([text, false])
})

test("unknown fields survive an edit", async ({ box }) => {
  await locked(box)
  editLock(box, (lock) => {
    lock.future = lock.packages[""].future = lock.packages["node_modules/a"].future = { on: true }
  })
  await installIn(box, { remove: ["old"] })
  const future = { future: { on: true } }
  expect(box.json(lockfile)).toMatchObject({ ...future, packages: { "": future, "node_modules/a": future } })
})

test("entries without resolved or integrity install and stay so, until --fix-lockfile", async ({ box }) => {
  const whole = await locked(box)
  editLock(box, ({ packages }) => {
    for (const entry of Object.values(packages)) Object.assign(entry, { resolved: undefined, integrity: undefined })
  })
  const bare = box.read(lockfile)
  expect((await installIn(box)).messages.join()).toContain("4 lockfile entries lack")
  expect([box.read(lockfile), box.versionOf(".", "old")]).toEqual([bare, "1.0.0"])
  await installIn(box, { "fix-lockfile": true })
  expect(box.read(lockfile)).toBe(whole)
})

test("omit-lockfile-registry-resolved keeps the registry's address out", async ({ box }) => {
  const settings = { "omit-lockfile-registry-resolved": true, "lockfile-version": "2" }
  expect(await locked(box, settings)).not.toContain("127.0.0.1")
  expect((await installIn(box, { ...settings, frozen: true })).messages).toEqual([])
  expect(box.versionOf(".", "a")).toBe("1.0.0")
})

test("ci refuses a missing or outgrown lockfile, and never writes one", async ({ box }) => {
  const text = await locked(box)
  box.write({ "package.json": { name: "p", dependencies: { a: "1" } }, "node_modules/stray/index.js": "" })
  await installIn(box, { frozen: true })
  expect([box.read(lockfile), box.exists("node_modules/stray")]).toEqual([text, false])
  box.write({ "package.json": { name: "p", dependencies: { a: "^1.1.0" } } })
  expect((await tryInstall(box, { frozen: true })).error.message).toContain("a@^1.1.0, but the lockfile has 1.0.0")
  box.remove(lockfile)
  expect((await tryInstall(box, { frozen: true })).error.code).toBe("EUSAGE")
  expect(box.versionOf(".", "a")).toBe("1.0.0")
})
