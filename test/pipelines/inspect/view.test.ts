import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const maintainers = [{ name: "one", email: "one@example.com" }, { name: "two" }]
const releases = { "a@1.0.0": {}, "a@1.1.0": { maintainers, license: "MIT", description: "Plain\u001b[31m text" } }

test("view picks fields and versions in npm's shapes", async ({ box }) => {
  await box.registry.publish(releases)
  const answers = {
    "a version": "1.1.0",
    "a versions": ["1.0.0", "1.1.0"],
    "a@^1 version": ["1.0.0", "1.1.0"],
    "a@1.0.0 name dist-tags.latest": { name: "a", "dist-tags.latest": "1.1.0" },
    "a time[1.0.0]": "2021-06-01T00:00:00.000Z",
    "a maintainers": ["one <one@example.com>", "two"],
    "a maintainers.name": { "maintainers[0].name": "one", "maintainers[1].name": "two" }
  }
  for (const [line, answer] of Object.entries(answers)) expect(await jsonOf(box, `view ${line}`), line).toEqual(answer)
  expect((await succeed(box, "view a@^1 version")).stdout).toBe("a@1.0.0 '1.0.0'\na@1.1.0 '1.1.0'")
  expect((await succeed(box, "view a constructor")).stdout).toBe("")
  const { stdout } = await succeed(box, "view a")
  expect(stdout).toContain("a@1.1.0 | MIT | deps: none | versions: 2")
  expect(stdout).not.toContain("\u001b")
  for (const line of ["a@9", "a@next", "absent"]) expect((await command(box, `view ${line}`)).error.code).toBe("E404")
})

test("view goes on past a workspace that is not published", async ({ box }) => {
  await box.registry.publish(releases)
  box.monorepo({ draft: {}, a: {} })
  expect(await jsonOf(box, "view . version --ws")).toMatchObject({ a: "1.1.0", error: { draft: { code: "E404" } } })
  expect((await command(box, "view --ws")).exitCode).toBe(1)
})
