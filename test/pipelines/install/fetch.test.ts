import { readdirSync } from "node:fs"
import { expect } from "vitest"
import { fetchPackages } from "../../../src/pipelines/install/fetch.ts"
import { contentsOf, editLock, leafProject, mustInstall } from "../../support/faults.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

/** Runs fetch into an empty store, in a folder that has only the project's lockfile. */
async function fetchAlone(box, settings = {}) {
  box.remove("../home/.npm")
  box.write({ "../alone/package-lock.json": box.read("package-lock.json") })
  const { value, error, warnings } = await inProject(box, fetchPackages, {
    settings,
    cwd: "../alone"
  })
  if (error) throw error
  expect(readdirSync(box.path("../alone"))).toEqual(["package-lock.json"])
  return { names: value.packages.map(({ name }) => name).sort(), warnings }
}

const here = { os: "linux", cpu: "x64", libc: "glibc" }

test.for([
  [{}, "glibc leaf tool web"],
  [{ omit: ["dev"] }, "glibc leaf web"],
  [{ omit: ["dev", "optional"] }, "leaf web"],
  [{ libc: "musl" }, "leaf musl tool web"],
  [{ os: "darwin", cpu: "arm64" }, "helper leaf mac tool web"],
  [{ workspace: ["api"] }, "glibc leaf"],
  [{ "install-strategy": "linked" }, "glibc leaf tool web"]
])("under %j it fetches just what ci needs", async ([given, names], { box }) => {
  const natives = { glibc: "1", musl: "1", mac: "1" }
  await box.registry.publish({
    ...Object.fromEntries(["leaf@1.0.0", "leaf@2.0.0", "tool@1.0.0", "helper@1.0.0"].map((id) => [id, {}])),
    "web@1.0.0": { dependencies: { leaf: "2" } },
    "glibc@1.0.0": { os: ["linux"], libc: ["glibc"] },
    "musl@1.0.0": { os: ["linux"], libc: ["musl"] },
    "mac@1.0.0": { os: ["darwin"], cpu: ["arm64"], dependencies: { helper: "1" } }
  })
  box.monorepo(
    {
      api: { dependencies: { shared: "workspace:*" }, optionalDependencies: natives },
      shared: { dependencies: { leaf: "catalog:" } },
      site: { dependencies: { alias: "npm:web@1" } }
    },
    { devDependencies: { tool: "1" }, catalog: { leaf: "1" }, overrides: { alias: { leaf: "1" } } }
  )
  await mustInstall(box, {}, { "package-lock-only": true })
  const settings = { ...here, ...given }
  expect((await fetchAlone(box, settings)).names).toEqual(names.split(" "))
  await mustInstall(box, { frozen: true }, { ...settings, offline: true })
  expect(box.versionOf("packages/shared", "leaf")).toBe("1.0.0")
})

test("entries without an address or hash, and git commits, install offline after it", async ({ box }) => {
  await leafProject(box)
  box.write({ "../lib/package.json": { name: "lib", version: "1.0.0" } })
  for (const line of ["init -q", "add .", "commit -qm one"]) await box.git(line, { cwd: "../lib" })
  await mustInstall(box, { add: [`git+file://${box.path("../lib")}`] })
  editLock(box, (entries) => Object.assign(entries["node_modules/leaf"], { resolved: undefined, integrity: undefined }))
  const before = contentsOf(box.root)
  await fetchAlone(box)
  box.remove("../lib")
  await mustInstall(box, { frozen: true }, { offline: true })
  expect(contentsOf(box.root)).toEqual(before)
})

test("it serves a version 1 lockfile", async ({ box }) => {
  await leafProject(box)
  box.write({ "package-lock.json": { lockfileVersion: 1, dependencies: { leaf: { version: "1.0.0" } } } })
  expect((await fetchAlone(box)).names).toEqual(["leaf"])
  await mustInstall(box, { frozen: true }, { offline: true })
})

test("it says which local tarballs it could not see", async ({ box }) => {
  await leafProject(box)
  box.write({ "leaf.tgz": box.registry.tarballs.get("leaf/-/leaf-1.0.0.tgz") })
  await mustInstall(box, { add: ["./leaf.tgz"] })
  expect(await fetchAlone(box)).toEqual({ names: [], warnings: [expect.stringContaining("file:leaf.tgz")] })
})

test("it needs a lockfile", async ({ box }) => {
  expect((await inProject(box, fetchPackages)).error).toMatchObject({ code: "EUSAGE" })
})
