import { spawnSync } from "node:child_process"
import { beforeEach, expect } from "vitest"
import { quoteForSh } from "../../../src/system/process/shell.ts"
import { product } from "../../support/launch.ts"
import { test, testOnNode } from "../../support/test.ts"
import { toolPackage, useOwnPrefix } from "../../support/tools.ts"

beforeEach(async ({ box }) => {
  useOwnPrefix(box)
  await box.registry.publish({
    "blade@1.0.0": {},
    "saw@1.0.0": toolPackage("saw", ["cut"], { dependencies: { blade: "1" } }),
    "file@1.0.0": toolPackage("file", ["rasp"]),
    "file@2.0.0": {}
  })
})

test("npm and ws-effect see, run and remove each other's global packages", async ({ box }) => {
  await box.npm("install -g file@1")
  await box.run("install -g saw")
  const versions = ({ stdout }) =>
    Object.entries(JSON.parse(stdout).dependencies).map(([name, one]) => name + one.version)
  expect(versions(await box.npm("ls -g --all --json"))).toEqual(["file1.0.0", "saw1.0.0"])
  expect(versions(await box.run("ls -g --json"))).toEqual(["file1.0.0", "saw1.0.0"])
  expect((await box.fails("outdated -g")).stdout).toMatch(/file +1.0.0 +2.0.0/)
  await box.run("npx --no rasp")
  expect(box.marks()).toEqual(["file in project"])
  await box.run("uninstall -g file")
  await box.npm("uninstall -g saw")
  expect(["rasp", "cut"].filter((name) => box.exists(`../global/bin/${name}`))).toEqual([])
})

testOnNode.for([
  ["n", []],
  ["", ["saw in project"]]
])("a terminal is asked before a fetch, and answers %j", async ([answer, marks], { box, skip }) => {
  skip(spawnSync("script", ["--version"]).status !== 0, "util-linux's script is not installed")
  const line = [...product, "npx", "saw"].map(quoteForSh).join(" ")
  const { child, output, finished } = box.start(["-qec", line, "/dev/null"], { program: ["script"] })
  await expect.poll(() => output.stdout, { timeout: 60_000 }).toContain("saw@1.0.0. Fetch and run?")
  child.stdin.write(`${answer}\n`)
  await finished
  expect(box.marks()).toEqual(marks)
})
