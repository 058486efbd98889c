import { expect } from "vitest"
import { runAll } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

test("dependsOn brings in a workspace's own task, and with ^ its dependencies' tasks first", async ({ box }) => {
  const scripts = (name) => ({ build: mark(`build-${name}`), test: mark(`test-${name}`) })
  box.monorepo(
    { app: { scripts: scripts("app"), dependencies: { lib: "1" } }, lib: { scripts: scripts("lib") } },
    { pipeline: { build: { dependsOn: ["^build"] }, test: { dependsOn: ["build"] } } }
  )
  const { ran } = await runAll(box, "test", { settings: { workspace: ["app"] } })
  expect(ran).toEqual(["build-lib", "build-app", "test-app"])
})
