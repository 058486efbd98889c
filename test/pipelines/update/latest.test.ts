import { expect } from "vitest"
import { raisedRange } from "../../../src/pipelines/update/range-style.ts"
import { command, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

test("a raised range keeps its style, and never moves down", () => {
  const raised = {
    ...{ "^1.2.3": "^2.5.1", "~1.2.3": "~2.5.1", "1.2.3": "2.5.1", ">=1.0.0": ">=2.5.1", "^1": "^2", "~1.2": "~2.5" },
    ...{
      "1.x": "2.x",
      "1.2.*": "2.5.*",
      "^1.0.0-rc.1": "^2.5.1",
      ">=1 <2": "^2.5.1",
      "^0.9 || ^1": "^0.9 || ^1 || ^2.5.1"
    }
  }
  for (const [range, wanted] of Object.entries(raised)) expect(raisedRange(range, "2.5.1", "^"), range).toBe(wanted)
  for (const range of ["*", "^2", "^3.0.0-beta.1", "^1 || ^2"]) expect(raisedRange(range, "2.5.1", "^")).toBe(range)
})

async function behind(box) {
  const names = ["direct", "real", "shared", "peer", "forced", "own"]
  const at = (version) => Object.fromEntries(names.map((name) => [`${name}@${version}`, {}]))
  await box.registry.publish(at("1.0.0"))
  const dependencies = {
    b: "^1.0.0",
    direct: "~1.0.0",
    forced: "^1.0.0",
    nick: "npm:real@^1.0.0",
    shared: "catalog:tools"
  }
  box.monorepo(
    {
      a: { dependencies, peerDependencies: { peer: "^1.0.0" } },
      b: { devDependencies: { own: "1.0.0", shared: "catalog:tools" } }
    },
    { catalogs: { tools: { shared: "^1.0.0" } }, overrides: { forced: "1.0.0" } }
  )
  await succeed(box, "install")
  await box.registry.publish({ ...at("2.1.0"), "b@9.0.0": {} })
}

test("--latest moves the selection's ranges and catalogs, but no peer, sibling or overridden name", async ({ box }) => {
  await behind(box)
  const before = box.read("packages/a/package.json")
  expect((await succeed(box, "update --latest --dry-run")).stdout).toMatch(
    /own +1\.0\.0 +-> +2\.1\.0 +devDependencies of b/
  )
  expect(box.read("packages/a/package.json")).toBe(before)
  await succeed(box, "update --latest -w a --save")
  expect(box.json("packages/a/package.json")).toMatchObject({
    dependencies: { b: "^1.0.0", direct: "~2.1.0", forced: "^1.0.0", nick: "npm:real@^2.1.0", shared: "catalog:tools" },
    peerDependencies: { peer: "^1.0.0" }
  })
  expect(box.json("package.json").catalogs).toEqual({ tools: { shared: "^2.1.0" } })
  expect(["shared", "own"].map((name) => box.versionOf("packages/b", name))).toEqual(["2.1.0", "1.0.0"])
  await succeed(box, "ci")
})

test("names narrow it, and a failed install leaves the ranges as they were", async ({ box }) => {
  await behind(box)
  expect((await command(box, "update --latest typo")).error.code).toBe("ENOMATCH")
  await box.registry.publish({ "direct@3.0.0": { dependencies: { absent: "^1" } } })
  const before = box.read("packages/a/package.json")
  expect((await command(box, "update --latest")).error.code).toBe("E404")
  await succeed(box, "update --latest own")
  expect([box.read("packages/a/package.json"), box.versionOf("packages/b", "own")]).toEqual([before, "2.1.0"])
})
