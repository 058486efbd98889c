import { chmodSync } from "node:fs"
import { expect } from "vitest"
import { install } from "../../../src/pipelines/install/install.ts"
import { version } from "../../../src/pipelines/release/version.ts"
import { inProject } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const bump = (box, wanted, settings = {}) => inProject(box, (project) => version(project, wanted), { settings })
const lock = (box) => inProject(box, install, { settings: { "package-lock-only": true } })
const git = async (box, line) => (await box.git(line)).stdout.trim()

async function commitAll(box) {
  await lock(box)
  box.write({ "../home/.gitconfig": "[user]\nname = test\nemail = test@example.com\n" })
  for (const line of ["init -q", "add -A", "commit -qm first"]) await box.git(line)
}

test("dependents, catalogs and the lockfile follow; what was out of range stays", async ({ box }) => {
  await box.registry.publish({ "lib@0.5.0": {} })
  box.monorepo(
    {
      lib: {},
      a: { dependencies: { lib: "catalog:" }, peerDependencies: { lib: "~1.0.0" } },
      b: { dependencies: { lib: "^0.5.0" } },
      c: { dependencies: { alias: "workspace:lib@1.0.0", lib: "file:../lib" } }
    },
    { catalog: { lib: "^1.0.0" }, devDependencies: { lib: "1.x" } }
  )
  box.write({ "packages/lib/package.json": '{\r\n\t"version" : "1.0.0", "name": "lib"\r\n}' })
  await lock(box)
  expect((await bump(box, "major", { workspace: ["lib"] })).value.bumps).toMatchObject([{ from: "1.0.0", to: "2.0.0" }])
  expect(box.read("packages/lib/package.json")).toBe('{\r\n\t"version" : "2.0.0", "name": "lib"\r\n}')
  expect(box.json("package.json")).toMatchObject({ catalog: { lib: "^2.0.0" }, devDependencies: { lib: "2.x" } })
  expect(box.locked()).toMatchObject({
    "packages/lib": { version: "2.0.0" },
    "packages/a": { peerDependencies: { lib: "~2.0.0" } },
    "packages/b": { dependencies: { lib: "^0.5.0" } }
  })
  expect(box.json("packages/c/package.json").dependencies).toEqual({ alias: "workspace:lib@2.0.0", lib: "file:../lib" })
  const written = box.read("package-lock.json")
  await lock(box)
  expect(box.read("package-lock.json")).toBe(written)
})

test("scripts see the old and then the new version, dependencies first", async ({ box }) => {
  const events = ["preversion", "version", "postversion"]
  const scripts = Object.fromEntries(
    events.map((event) => [event, mark(`${event} $npm_package_name@$npm_package_version $npm_new_version`)])
  )
  box.monorepo({ a: { scripts, dependencies: { b: "^1" } }, b: { scripts: { version: scripts.version } } })
  await bump(box, "preminor", { workspaces: true, preid: "rc" })
  const next = "1.1.0-rc.0"
  expect(box.marks()).toEqual([
    `preversion a@1.0.0 ${next}`,
    `version b@${next} ${next}`,
    `version a@${next} ${next}`,
    `postversion a@${next} ${next}`
  ])
  expect(box.exists("package-lock.json")).toBe(false)
})

test("the root gets one commit and its tag; workspaces alone get them only when asked", async ({ box }) => {
  box.monorepo({ a: { dependencies: { b: "^1.0.0" } }, b: {} }, { version: "1.0.0" })
  await commitAll(box)
  await bump(box, "2.0.0", { workspaces: true, "include-workspace-root": true, message: "-release %s $&" })
  expect(await git(box, "log -1 --format=%s%d")).toMatch(/^-release 2\.0\.0 \$& \(.*tag: v2\.0\.0/)
  await bump(box, "patch", { workspace: ["b"], "git-tag-version": true })
  expect([await git(box, "describe"), await git(box, "status --porcelain")]).toEqual(["b@2.0.1", ""])
  expect((await bump(box, "patch", { workspace: ["b"] })).value.tags).toEqual([])
  expect((await bump(box, "patch")).error.code).toBe("EGITDIRTY")
})

test("whatever fails, nothing has changed", async ({ box }) => {
  box.monorepo(
    { a: { dependencies: { b: "^1.0.0" }, scripts: { version: "test $npm_new_version != 6.0.0" } }, b: {} },
    { version: "1.0.0" }
  )
  await commitAll(box)
  await box.git("tag v5.0.0")
  box.write({ ".git/hooks/pre-commit": "#!/bin/sh\n! grep -q 7.0.0 package.json\n" })
  chmodSync(box.path(".git/hooks/pre-commit"), 0o755)
  const all = { workspaces: true, "include-workspace-root": true }
  const attempts = [
    ["EBADSEMVER", "mjaor"],
    ["EBADSEMVER", "prerelease", { preid: "a b" }],
    ["ESAMEVERSION", "v1.0.0"],
    ["EGITTAG", "5.0.0"],
    ["ELIFECYCLE", "6.0.0"],
    ["EGIT", "7.0.0"],
    ["EGIT", "8.0.0", { "tag-version-prefix": "no tag " }],
    [undefined, "9.0.0", { "dry-run": true }]
  ]
  for (const [code, wanted, settings] of attempts) {
    expect((await bump(box, wanted, { ...all, ...settings })).error?.code, wanted).toBe(code)
    expect([await git(box, "status --porcelain"), await git(box, "log --format=%s")], wanted).toEqual(["", "first"])
  }
})

test("from-git takes the latest tag's version", async ({ box }) => {
  box.write({ "package.json": { name: "a", version: "1.0.0" } })
  await commitAll(box)
  await box.git("tag v1.4.0")
  await bump(box, "from-git")
  expect([box.json("package-lock.json").version, await git(box, "log -1 --format=%s")]).toEqual(["1.4.0", "1.4.0"])
})

test("a git failure names the step that failed", async ({ box }) => {
  box.write({ "package.json": { name: "a", version: "1.0.0" } })
  await commitAll(box)
  box.write({ ".git/index.lock": "" })
  expect((await bump(box, "minor")).error?.message).toMatch(/^git add failed/)
  expect(box.json("package.json").version).toBe("1.0.0")
})

test("a failure also unstages what a version script has staged", async ({ box }) => {
  box.monorepo({ a: { scripts: { version: "touch CHANGES; git add -A ../..; exit 1" } } })
  await commitAll(box)
  box.write({ "mine.txt": "" })
  await box.git("add mine.txt")
  expect((await bump(box, "minor", { workspace: ["a"] })).error).toMatchObject({ code: "ELIFECYCLE" })
  expect(await git(box, "status --short")).toBe("A  mine.txt\n?? packages/a/CHANGES")
})

test("overrides that link a workspace follow it, and others stay", async ({ box }) => {
  const overrides = {
    lib: "1.0.0",
    "app@1.0.0": { lib: { ".": "~1.0.0" } },
    other: { lib: "0.5.0" },
    third: { lib: "catalog:", app: "$app" }
  }
  box.monorepo({ lib: {}, app: { dependencies: { lib: "^1.0.0" } } }, { overrides, catalog: { lib: "^1.0.0" } })
  await bump(box, "major", { workspaces: true })
  expect(box.json("package.json").catalog).toEqual({ lib: "^2.0.0" })
  expect(box.json("package.json").overrides).toEqual({
    lib: "2.0.0",
    "app@2.0.0": { lib: { ".": "~2.0.0" } },
    other: overrides.other,
    third: overrides.third
  })
})

test("a locked workspace that the checkout lacks stays, until it would have to follow", async ({ box }) => {
  box.monorepo({ lib: {}, gone: { dependencies: { lib: "1.x" } } })
  await lock(box)
  box.remove("packages/gone")
  await bump(box, "minor", { workspace: ["lib"] })
  expect(box.locked()).toHaveProperty(["packages/gone"])
  expect((await bump(box, "major", { workspace: ["lib"] })).warnings).toEqual([
    expect.stringContaining("packages/gone")
  ])
  expect(box.locked()["packages/lib"].version).toBe("2.0.0")
  expect(box.locked()).not.toHaveProperty(["node_modules/gone"])
})

test("no tag is made where even a dependent's range lies in another repository", async ({ box }) => {
  box.monorepo({ lib: {}, nested: { dependencies: { lib: "1.0.0" } } })
  await commitAll(box)
  await box.git("init -q", { cwd: "packages/nested" })
  const { error } = await bump(box, "minor", { workspace: ["lib"], "git-tag-version": true })
  expect(error).toMatchObject({ code: "EGITTAG", file: box.path("packages/nested/package.json") })
  expect([await git(box, "status --porcelain"), await git(box, "tag")]).toEqual(["", ""])
})
