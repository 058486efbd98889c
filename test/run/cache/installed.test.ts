import { rmSync, symlinkSync } from "node:fs"
import { expect } from "vitest"
import { install } from "../../../src/pipelines/install/install.ts"
import { lookAtInstalled } from "../../../src/run/cache/installed.ts"
import { openRunState } from "../../../src/run/cache/run-state.ts"
import { inProject, runAll } from "../../support/running.ts"
import { test } from "../../support/test.ts"

test.for([{}, { "install-strategy": "linked" }, { "package-lock": false }])(
  "with %j, a result belongs to the packages that were installed, whatever the lock says",
  async (settings, { box }) => {
    const installing = async (request, more) => {
      const options = { settings: { ...settings, ...more } }
      expect((await inProject(box, (project) => install(project, request), options)).error).toBeUndefined()
    }
    const status = async () => (await runAll(box, "build")).statuses["app#build"]
    await box.registry.publish({ "leaf@1.0.0": {}, "mid@1.0.0": { dependencies: { leaf: "^1" } } })
    box.monorepo({ app: { dependencies: { mid: "1" }, scripts: { build: "true" } } }, { pipeline: { build: {} } })
    await installing()
    expect([await status(), await status()]).toEqual(["passed", "cached"])

    // As after a pull: the lock has moved on, and a build runs before the install.
    await box.registry.publish({ "leaf@1.1.0": {} })
    if (box.exists("package-lock.json")) await installing({ update: "all" }, { "package-lock-only": true })
    await status()
    await installing({ update: "all" })
    expect([await status(), await status()]).toEqual(["passed", "cached"])
  }
)

test("what is remembered of a package hides no edit to it, nor to what it depends on", ({ box }) => {
  const root = { path: box.path("."), location: "", manifest: { dependencies: { mid: "1" } } }
  const state = openRunState({ root, config: { cacheFolder: box.path("cache") } })
  const remembering = {
    ...state,
    digestFolder: (path, stamps, _, read) => state.digestFolder(path, stamps, true, read)
  }
  const look = () => lookAtInstalled({ root, workspaces: [] }, remembering).digestFor(root)
  const seen = new Set()
  const expectNewDigest = (files) => {
    box.write(files)
    const digest = look()
    expect([seen.has(digest), look()]).toEqual([false, digest])
    seen.add(digest)
  }
  expectNewDigest({ "node_modules/mid/package.json": {}, "node_modules/leaf/a.js": "", "node_modules/far/a.js": "" })
  expectNewDigest({ "node_modules/mid/package.json": { dependencies: { leaf: "1" } } })
  expectNewDigest({ "node_modules/leaf/a.js": "edited" })
  expectNewDigest({ "node_modules/leaf/lib/b.js": "" })

  rmSync(box.path("node_modules/mid/package.json"))
  symlinkSync("../../linked.json", box.path("node_modules/mid/package.json"))
  expectNewDigest({ "linked.json": {} })
  expectNewDigest({ "linked.json": { dependencies: { far: "1" } } })
})
