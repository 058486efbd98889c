import { expect } from "vitest"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

test("install-test, ls, rebuild and cache verify work from the command line", async ({ box }) => {
  await box.registry.publish({ "leaf@1.0.0": { scripts: { install: mark("leaf") } } })
  box.monorepo(
    { app: { dependencies: { leaf: "1" }, scripts: { test: mark("tested") } } },
    { allowScripts: { leaf: true } }
  )
  await box.run("it --install-strategy=linked", { cwd: "packages/app" })
  await box.run("rebuild leaf")
  expect(box.marks()).toEqual(["leaf", "tested", "leaf"])
  expect(JSON.parse((await box.run("cache verify --json")).stdout).store).toMatchObject({ kept: 1, removed: 0 })
  box.remove("packages/app/node_modules/leaf")
  const { stdout, stderr } = await box.fails("ls --json")
  expect(JSON.parse(stdout).dependencies.app.dependencies.leaf).toMatchObject({ required: "1", missing: true })
  expect(stderr).toContain("ELSPROBLEMS")
})
