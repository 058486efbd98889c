import { expect } from "vitest"
import { install } from "../../../src/pipelines/install/install.ts"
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
