import { readdirSync, readlinkSync } from "node:fs"
import { expect } from "vitest"
import { installIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

test("bins are relative, runnable links, and the declared package wins a clash", async ({ box }) => {
  const tool = (text) => ({ bin: { tool: "./cli.js" }, contents: { "cli.js": text } })
  await box.registry.publish({
    "aaa@1.0.0": tool("#!/bin/sh\necho aaa"),
    "zzz@1.0.0": { ...tool("#!/bin/sh\r\necho zzz"), dependencies: { aaa: "1", gone: "1" } },
    "gone@1.0.0": { bin: "missing.js" }
  })
  box.monorepo({ w: { dependencies: { aaa: "1" } } }, { dependencies: { zzz: "1" } })
  await installIn(box)
  const output = async (folder) =>
    (await box.run([], { program: [box.path(`${folder}/node_modules/.bin/tool`)] })).stdout
  expect([await output("."), await output("packages/w")]).toEqual(["zzz\n", "aaa\n"])
  expect(readlinkSync(box.path("node_modules/.bin/tool"))).toBe("../zzz/cli.js")
  expect(readdirSync(box.path("node_modules/.bin"))).toEqual(["tool"])
  await installIn(box, { remove: ["zzz"] })
  expect([await output("."), box.exists("packages/w/node_modules/.bin/tool")]).toEqual(["aaa\n", false])
})

test.for(["hoisted", "linked"])("under %s, a sibling's bin works once it is built", async (strategy, { box }) => {
  box.monorepo({ cli: { bin: { tool: "dist/cli.js" } }, app: { dependencies: { cli: "1" } } })
  await installIn(box, { "install-strategy": strategy })
  box.write({ "packages/cli/dist/cli.js": "#!/bin/sh\necho built" })
  const bin = box.path(`${strategy === "linked" ? "packages/app/" : ""}node_modules/.bin/tool`)
  expect((await box.run([], { program: [bin] })).stdout).toBe("built\n")
})

test("a sibling's command loses the carriage return of its first line only", async ({ box }) => {
  box.monorepo({ cli: { bin: "run.js" } })
  box.write({ "packages/cli/run.js": "#!/usr/bin/env node\r\n// kept\r\n" })
  await installIn(box)
  expect(box.read("node_modules/.bin/cli")).toBe("#!/usr/bin/env node\n// kept\r\n")
})
