import { beforeEach, expect } from "vitest"
import { command, succeed } from "../../support/commands.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"
import { useOwnPrefix } from "../../support/tools.ts"

beforeEach(async ({ box }) => {
  useOwnPrefix(box)
  await box.registry.publish({ "chart@1.0.0": {}, "chart@2.0.0": {}, "spare@1.0.0": {} })
  box.monorepo({ old: { dependencies: { chart: "1" } } }, { dependencies: { chart: "2" } })
  const manifest = { name: "chart", version: "9.0.0", bin: "cli.js", scripts: { prepare: mark("prepared") } }
  box.write({ "../chart/package.json": manifest, "../chart/cli.js": "" })
})

const seen = (box) => [".", "packages/old"].map((from) => box.versionOf(from, "chart"))

test.for(["hoisted", "linked"])(
  "a link replaces the copy that is in use until the next %s install",
  async (layout, { box }) => {
    box.write({ ".npmrc": `install-strategy=${layout}\n` })
    await succeed(box, "install")
    const lockfile = box.read("package-lock.json")
    await succeed(box, "link", "../chart")
    expect([box.marks(), box.exists("../global/bin/chart")]).toEqual([["prepared"], true])
    await succeed(box, "link chart -w old")
    expect([seen(box), box.exists("packages/old/node_modules/.bin/chart")]).toEqual([["2.0.0", "9.0.0"], true])
    await succeed(box, "link chart")
    expect(seen(box)).toEqual(["9.0.0", "9.0.0"])
    await succeed(box, "install")
    expect([seen(box), box.read("package-lock.json")]).toEqual([["2.0.0", "1.0.0"], lockfile])
    expect([box.exists("../chart/cli.js"), box.exists("node_modules/.bin/chart")]).toEqual([true, false])
  }
)

test("--save writes a file: path to the chosen workspace", async ({ box }) => {
  await succeed(box, "link ../chart --save -w old")
  expect(box.json("packages/old/package.json").dependencies).toEqual({ chart: "file:../../../chart" })
})

test("a name that is not global is installed there first, but a broken link is not replaced", async ({ box }) => {
  await succeed(box, "link spare")
  expect(box.locate(".", "spare")).toBe("../global/lib/node_modules/spare")
  await succeed(box, "link", "../chart")
  box.remove("../chart")
  expect((await command(box, "link chart")).error.code).toBe("ENOENT")
})

test("a package in node_modules is never replaced by a link to itself", async ({ box }) => {
  await succeed(box, "install")
  expect((await command(box, "link ./node_modules/chart")).error.code).toBe("EUSAGE")
  expect(seen(box)).toEqual(["2.0.0", "1.0.0"])
})
