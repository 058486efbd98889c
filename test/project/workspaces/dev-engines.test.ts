import { expect } from "vitest"
import { command } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const tooOld = { name: "node", version: "<4" }

test.for([
  [{ runtime: { name: "node", version: ">=4" }, cpu: { name: process.arch }, os: [] }, "", "passes"],
  [{ runtime: [{ name: "bun" }, { name: "node" }] }, "", "passes"],
  [{ packageManager: { name: "npm", version: "^10" } }, "", "passes"],
  [{ runtime: { ...tooOld, onFail: "ignore" } }, "", "passes"],
  [{ runtime: { ...tooOld, onFail: "warn" } }, "", "warns"],
  [{ runtime: tooOld }, " --force", "warns"],
  [{ runtime: tooOld }, "", "EBADDEVENGINES"],
  [{ os: { name: "plan9", onFail: "download" } }, "", "EBADDEVENGINES"],
  [{ packageManager: { name: "pnpm" } }, "", "EBADDEVENGINES"],
  [{ runtime: "node" }, "", "EMANIFEST"]
])("devEngines %j%s: %s", async ([devEngines, flags, expected], { box }) => {
  box.write({ "package.json": { devEngines, scripts: { touch: "echo > ran" } } })
  for (const line of ["install", "run touch"]) {
    const { error, warnings } = await command(box, line + flags)
    expect(error?.code ?? (warnings.length > 0 ? "warns" : "passes")).toBe(expected)
  }
  const wentOn = !expected.startsWith("E")
  expect([box.exists("package-lock.json"), box.exists("ran")]).toEqual([wentOn, wentOn])
})
