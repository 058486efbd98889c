import { readdirSync } from "node:fs"
import { expect } from "vitest"
import { installIn, tryInstall } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

const installed = (box) =>
  readdirSync(box.path("node_modules"))
    .filter((name) => !name.startsWith("."))
    .join(" ")

async function everyKind(box) {
  await box.registry.publish({
    "prod@1.0.0": { peerDependencies: { peer: "1" } },
    ...{ "dev@1.0.0": { dependencies: { both: "1" } }, "opt@1.0.0": { dependencies: { both: "1" } } },
    ...{ "both@1.0.0": {}, "peer@1.0.0": {}, "extra@1.0.0": {} }
  })
  box.write({
    "package.json": { dependencies: { prod: "1" }, devDependencies: { dev: "1" }, optionalDependencies: { opt: "1" } }
  })
}

test("omit and include change the disk and never the lockfile", async ({ box }) => {
  await everyKind(box)
  await installIn(box)
  const lock = box.read("package-lock.json")
  for (const [options, expected] of [
    [{ omit: ["dev"] }, "both opt peer prod"],
    [{ omit: ["dev", "optional"] }, "peer prod"],
    [{ omit: ["peer"] }, "both dev opt prod"],
    [{ env: { NODE_ENV: "production" } }, "both opt peer prod"],
    [{ omit: ["dev"], include: ["dev"] }, "both dev opt peer prod"]
  ]) {
    await installIn(box, options)
    expect([installed(box), box.read("package-lock.json")]).toEqual([expected, lock])
  }
})

test("dry-run, no-save, package-lock-only and no-package-lock each leave their part alone", async ({ box }) => {
  await everyKind(box)
  const manifest = box.read("package.json")
  expect((await installIn(box, { "dry-run": true, add: ["extra"] })).added).toHaveLength(6)
  expect(readdirSync(box.root)).toEqual(["package.json"])
  await installIn(box, { "package-lock-only": true })
  expect(readdirSync(box.root)).toEqual(["package-lock.json", "package.json"])
  expect(box.registry.takeRequests().filter((path) => path.endsWith(".tgz"))).toEqual([])
  const lock = box.read("package-lock.json")
  await installIn(box, { save: false, add: ["extra"] })
  expect([box.versionOf(".", "extra"), box.read("package.json"), box.read("package-lock.json")]).toEqual([
    "1.0.0",
    manifest,
    lock
  ])
  box.remove("package-lock.json")
  await installIn(box, { "package-lock": false })
  expect([box.exists("package-lock.json"), box.exists("node_modules/extra")]).toEqual([false, false])
})

test("offline and prefer-offline work from the cache that they are given", async ({ box }) => {
  await everyKind(box)
  const cache = box.path("../elsewhere")
  await installIn(box, { cache })
  box.registry.takeRequests()
  for (const setting of ["offline", "prefer-offline"]) {
    box.remove("node_modules", "package-lock.json")
    await installIn(box, { cache, [setting]: true })
    expect([installed(box), box.registry.takeRequests()]).toEqual(["both dev opt peer prod", []])
  }
  expect((await tryInstall(box, { cache, offline: true, add: ["extra"] })).error.code).toBe("ENOTCACHED")
})

test("every platform's package is locked, and os, cpu and libc choose which is installed", async ({ box }) => {
  await box.registry.publish({
    "mac@1.0.0": { os: ["darwin"], cpu: ["arm64"], dependencies: { helper: "1" } },
    ...{ "gnu@1.0.0": { os: ["linux"], libc: ["glibc"] }, "musl@1.0.0": { os: ["linux"], libc: ["musl"] } },
    ...{ "helper@1.0.0": {}, "aix@1.0.0": { os: ["aix"] }, "old@1.0.0": { engines: { node: "<1" } } }
  })
  box.write({ "package.json": { optionalDependencies: { mac: "1", gnu: "1", musl: "1" } } })
  await installIn(box, { os: "linux", libc: "musl" })
  expect([installed(box), Object.keys(box.locked()).length]).toEqual(["musl", 5])
  box.remove("package-lock.json")
  await installIn(box, { os: "darwin", cpu: "arm64" })
  expect([installed(box), Object.keys(box.locked()).length]).toEqual(["helper mac", 5])
  expect((await tryInstall(box, { add: ["aix"] })).error.code).toBe("EBADPLATFORM")
  expect((await tryInstall(box, { add: ["old"], "engine-strict": true })).error.code).toBe("EBADENGINE")
  expect((await installIn(box, { add: ["old"] })).messages.join()).toContain("wants Node <1")
})
