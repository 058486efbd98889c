// These run the decisions that are made for Windows and macOS. The system calls underneath are still this machine's.
import { linkSync, readdirSync, readlinkSync } from "node:fs"
import { basename, dirname } from "node:path"
import { expect } from "vitest"
import { isCaseTwin } from "../../../src/packages/store/check.ts"
import { installIn } from "../../support/planning.ts"
import { layouts } from "../../support/properties.ts"
import { test } from "../../support/test.ts"

const host = { os: "win32" }

test("on Windows a command has three shims, which go with it, and a workspace is a junction", async ({ box }) => {
  await box.registry.publish({ "tool@1.0.0": { bin: "cli.js", contents: { "cli.js": "#!/usr/bin/env node\n" } } })
  box.monorepo({ w: {} }, { dependencies: { tool: "1" } })
  await installIn(box, { host })
  expect(await installIn(box, { host })).toMatchObject({ added: [], changed: [] })
  expect(readdirSync(box.path("node_modules/.bin")).sort()).toEqual(["tool", "tool.cmd", "tool.ps1"])
  expect(box.read("node_modules/.bin/tool.cmd")).toContain("..\\tool\\cli.js")
  expect(readlinkSync(box.path("node_modules/w"))).toBe(box.path("packages/w"))
  await installIn(box, { host, remove: ["tool"] })
  expect(["", ".cmd", ".ps1"].filter((ending) => box.exists(`node_modules/.bin/tool${ending}`))).toEqual([])
})

test("on Windows a virtual store entry has a short name", async ({ box }) => {
  const name = "long".repeat(25)
  await box.registry.publish({ [`${name}@1.0.0`]: {} })
  box.write({ "package.json": { dependencies: { [name]: "1" } } })
  await installIn(box, { ...layouts.linked, host })
  expect(basename(dirname(dirname(box.locate(".", name))))).toHaveLength(50)
})

test.for(Object.keys(layouts))(
  "under %s, two names that differ in case never share a folder",
  async (name, { box }) => {
    await box.registry.publish({
      ...{ "a@1.0.0": { dependencies: { Stream: "1" } }, "b@1.0.0": { dependencies: { stream: "2" } } },
      ...{ "top@1.0.0": { dependencies: { a: "1", b: "1" } }, "Stream@1.0.0": {}, "stream@2.0.0": {} }
    })
    box.monorepo({ w: { dependencies: { top: "1" } } })
    await installIn(box, { "package-lock-only": true })
    await installIn(box, layouts[name])
    const placeOf = (user, used) => box.locate(box.locate(box.locate("packages/w", "top"), user), used).toLowerCase()
    expect(placeOf("a", "Stream")).not.toBe(placeOf("b", "stream"))
  }
)

test("a file counts as overwritten only if a later name in another case is the same file", ({ box }) => {
  box.write({ README: "", "a.js": "", "A.js": "" })
  linkSync(box.path("README"), box.path("readme"))
  const files = [["README"], ["readme"], ["a.js"], ["A.js"]]
  expect(files.filter(([path]) => isCaseTwin(box.root, path, files))).toEqual([["README"]])
})
