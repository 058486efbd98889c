import { expect } from "vitest"
import { tarball } from "../../support/archive.ts"
import { installIn, placesOf, tryInstall } from "../../support/planning.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const packed = (manifest) => tarball({ "package/package.json": JSON.stringify(manifest) })

/** Commits a package to a repository beside the project, and gives its address and the commit. */
async function commit(box, manifest, tag) {
  const git = async (line) => (await box.git(line, { cwd: "../repo" })).stdout.trim()
  box.write({ "../repo/package.json": { name: "lib", ...manifest } })
  if (!box.exists("../repo/.git")) await git("init --quiet --initial-branch=main")
  await git("add .")
  await git("commit --quiet -m change")
  if (tag) await git(`tag ${tag}`)
  return { url: `git+file://${box.path("../repo")}`, sha: await git("rev-parse HEAD"), git }
}

test("a folder is linked, and gets its dependencies only if it is inside the project", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {}, "b@1.0.0": {} })
  box.monorepo({ app: {} })
  box.write({
    "libs/in/package.json": { name: "inside", version: "1.0.0", dependencies: { a: "1" } },
    "../out/package.json": { name: "outside", version: "1.0.0", dependencies: { b: "1" } }
  })
  await installIn(box, { add: ["../../libs/in", "../../../out"], cwd: "packages/app" })
  expect(box.json("packages/app/package.json").dependencies).toEqual({
    inside: "file:../../libs/in",
    outside: "file:../../../out"
  })
  expect(placesOf(box.locked())).toEqual({
    a: "1.0.0",
    app: "-> packages/app",
    inside: "-> libs/in",
    outside: "-> ../out"
  })
  await installIn(box, { frozen: true })
  await installIn(box, { remove: ["inside", "outside"], workspace: ["app"] })
  expect(Object.keys(box.locked())).toEqual(["", "node_modules/app", "packages/app"])
  expect([
    box.exists("libs/in/package.json"),
    box.exists("../out/package.json"),
    box.exists("../out/node_modules")
  ]).toEqual([true, true, false])
  expect((await tryInstall(box, { add: ["./nowhere"] })).error.code).toBe("ENOENT")
})

test("a tarball is locked by its hash, and installing it again takes its new contents", async ({ box }) => {
  box.monorepo({ app: {} })
  box.write({ "vendor/t.tgz": await packed({ name: "t", version: "1.0.0" }) })
  await installIn(box, { add: ["./vendor/t.tgz"], workspace: ["app"] })
  expect(box.json("packages/app/package.json").dependencies).toEqual({ t: "file:../../vendor/t.tgz" })
  expect(box.locked()["node_modules/t"]).toMatchObject({ resolved: "file:vendor/t.tgz", integrity: expect.any(String) })
  box.write({ "vendor/t.tgz": await packed({ name: "t", version: "1.0.1" }) })
  await installIn(box, { add: ["./vendor/t.tgz"], workspace: ["app"] })
  expect(box.versionOf("packages/app", "t")).toBe("1.0.1")
})

test("a URL is saved as typed, and allow-remote can forbid it", async ({ box }) => {
  const host = await box.addRegistry()
  await host.publish({ "far@1.0.0": { dependencies: { a: "1" } } })
  await box.registry.publish({ "a@1.0.0": {} })
  const url = `${host.url}far/-/far-1.0.0.tgz`
  box.write({ "package.json": {} })
  expect((await tryInstall(box, { add: [url], "allow-remote": "none" })).error.code).toBe("EALLOWREMOTE")
  await installIn(box, { add: [url] })
  await installIn(box, { frozen: true, offline: true })
  expect([box.json("package.json").dependencies.far, box.versionOf("node_modules/far", "a")]).toEqual([url, "1.0.0"])
})

test("git: a branch, a tag, a range and a commit are each locked to a commit", async ({ box }) => {
  const first = await commit(box, { version: "1.0.0" }, "v1.0.0")
  const second = await commit(box, { version: "1.1.0" }, "v1.1.0")
  await second.git("branch stable")
  const { url, sha } = await commit(box, { version: "2.0.0" }, "v2.0.0")
  const refs = {
    "": sha,
    "#stable": second.sha,
    "#v1.0.0": first.sha,
    "#semver:^1": second.sha,
    [`#${first.sha.slice(0, 8)}`]: first.sha
  }
  for (const [ref, expected] of Object.entries(refs)) {
    box.write({ "package.json": { dependencies: { lib: url + ref } } })
    if (ref.includes("semver")) box.remove("package-lock.json")
    await installIn(box)
    expect(box.locked()["node_modules/lib"].resolved).toBe(`${url}#${expected}`)
    expect(box.versionOf(".", "lib")).toBe(box.locked()["node_modules/lib"].version)
  }
  expect((await tryInstall(box, { add: [`lib@${url}#nope`] })).error.code).toBe("ETARGET")
})

test("git: a branch that has moved on is followed only when asked", async ({ box }) => {
  const { url } = await commit(box, { version: "1.0.0" })
  box.write({ "package.json": {} })
  await installIn(box, { add: [`${url}#main`] })
  await commit(box, { version: "1.1.0" })
  box.remove("node_modules")
  await installIn(box, { cache: box.path("../empty") })
  expect(box.versionOf(".", "lib")).toBe("1.0.0")
  await installIn(box, { add: [`${url}#main`] })
  expect(box.versionOf(".", "lib")).toBe("1.1.0")
})

test("git: prepare runs with its dev dependencies, once allowScripts names the repository", async ({ box }) => {
  await box.registry.publish({ "maker@1.0.0": { bin: "m.js", contents: { "m.js": "#!/bin/sh\necho made > out.txt" } } })
  const { url } = await commit(box, {
    version: "1.0.0",
    devDependencies: { maker: "1" },
    scripts: { prepare: `maker && ${mark("prepare")}` }
  })
  box.write({ "package.json": { dependencies: { lib: url }, allowScripts: { lib: true } } })
  expect((await installIn(box)).unreviewed).toMatchObject([{ name: "lib" }])
  expect(box.marks()).toEqual([])
  box.write({ "package.json": { dependencies: { lib: url }, allowScripts: { [url]: true } } })
  await installIn(box)
  expect([box.read("node_modules/lib/out.txt"), box.exists("node_modules/maker")]).toEqual(["made\n", false])
})

test.for(["hoisted", "nested", "linked"])(
  "under %s, bundled packages come from their tarball",
  async (strategy, { box }) => {
    const inner = JSON.stringify({ name: "inner", version: "1.0.0", scripts: { install: mark("inner") } })
    await box.registry.publish({
      "outer@1.0.0": {
        dependencies: { inner: "1" },
        bundleDependencies: ["inner"],
        contents: { "node_modules/inner/package.json": inner }
      },
      "inner@1.5.0": {}
    })
    box.write({
      "package.json": {
        dependencies: { outer: "1", inner: "1.5.0" },
        overrides: { inner: "1.5.0" },
        allowScripts: { inner: true }
      }
    })
    for (const frozen of [false, false, true]) {
      await installIn(box, { frozen, "install-strategy": strategy })
      expect([box.versionOf("node_modules/outer", "inner"), box.versionOf(".", "inner")]).toEqual(["1.0.0", "1.5.0"])
    }
    expect(box.locked()["node_modules/outer/node_modules/inner"]).toMatchObject({ inBundle: true })
    expect(box.marks()).toEqual([])
  }
)

test.for(["hoisted", "linked"])(
  "under %s, allow-git and allow-remote hold for locked entries",
  async (strategy, { box }) => {
    const host = await box.addRegistry()
    await host.publish({ "far@1.0.0": {} })
    await box.registry.publish({ "near@1.0.0": { dependencies: { far: `${host.url}far/-/far-1.0.0.tgz` } } })
    const { url } = await commit(box, { version: "1.0.0" })
    box.monorepo({ app: { dependencies: { near: "1", lib: url } } })
    await installIn(box)
    const ci = async (settings) =>
      (await tryInstall(box, { frozen: true, "install-strategy": strategy, ...settings })).error
    expect(await ci({ "allow-git": "none" })).toMatchObject({ code: "EALLOWGIT" })
    expect(await ci({ "allow-git": "root" })).toBeUndefined()
    for (const policy of ["root", "none"]) {
      expect(await ci({ "allow-remote": policy })).toMatchObject({
        code: "EALLOWREMOTE",
        message: expect.stringMatching(/^far /)
      })
    }
  }
)

test("an optional package from a forbidden source is left out", async ({ box }) => {
  box.write({ "package.json": { optionalDependencies: { lib: (await commit(box, { version: "1.0.0" })).url } } })
  await installIn(box)
  const { messages } = await installIn(box, { frozen: true, "allow-git": "none" })
  expect([box.exists("node_modules/lib"), messages]).toEqual([false, [expect.stringContaining("allow-git=none")]])
})
