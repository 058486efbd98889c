import { expect } from "vitest"
import { commitAll } from "../../support/locking.ts"
import { planAll } from "../../support/running.ts"
import { test } from "../../support/test.ts"

test.for([
  ["shared.txt", ["api#test"]],
  ["fixtures/deep/one.json", ["api#test"]],
  ["fixtures/notes.md", []],
  ["tools/make.js", ["web#build", "web#test"]],
  ["tools/deploy.js", []],
  ["packages/tool/cli.js", ["api#test"]],
  ["README.md", []]
])("a git filter for a run takes in the workspaces that name %s", async ([file, expected], { box }) => {
  const web = { test: "true", build: "node ../../tools/make", deploy: "node ../../tools/deploy.js" }
  const inputs = ["**", "../../shared.txt", "$TURBO_ROOT$/fixtures", "!$TURBO_ROOT$/fixtures/*.md"]
  box.monorepo(
    { tool: { bin: "cli.js" }, api: { scripts: { test: "tool" } }, web: { scripts: web } },
    { pipeline: { test: { dependsOn: ["build"] }, "api#test": { inputs } } }
  )
  await commitAll(box)
  box.write({ [file]: "new" })
  expect(Object.keys(await planAll(box, "test", { settings: { filter: ["[main]"], "if-present": true } }))).toEqual(
    expected
  )
})
