import { expect } from "vitest"
import { test } from "../../support/test.ts"

const scripts = {
  show: "echo got $npm_config_output$npm_config_parallel$npm_config_to",
  outer: "ws-effect run show"
}

test.for([
  ["show --output=dist", "got dist"],
  ["show --output dist", "got true dist"],
  ["outer --parallel=3", "got 3"],
  ["show --to=staging", "got staging"],
  ["show --output grouped --parallel --no-cache", "got"]
])("run %s gives the script what is not meant for us", async ([line, expected], { box }) => {
  box.write({ "package.json": { scripts } })
  expect((await box.run(`run ${line}`)).stdout.split("\n")).toContain(expected)
})
