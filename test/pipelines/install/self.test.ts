import { expect } from "vitest"
import { installIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

test.for([".", "./", ""])("install %j is a plain install", async (typed, { box }) => {
  box.write({ "package.json": { name: "root", scripts: { postinstall: "echo yes > ran" } } })
  const before = box.read("package.json")
  await installIn(box, { add: [typed] })
  expect([box.read("package.json"), box.read("ran")]).toEqual([before, "yes\n"])
})
