// Dependencies whose names differ only in case.
import { expect } from "vitest"
import { installIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

test.for([
  ["dependencies", "b", "B@npm:b", { B: "npm:b@^1.0.0" }],
  ["devDependencies", "b", "B@npm:b", { B: "npm:b@^1.0.0" }],
  ["dependencies", "B", "b", { b: "^1.0.0" }]
])("beside %s.%s, install %s saves a range and warns", async ([field, present, typed, saved], { box }) => {
  await box.registry.publish({ "b@1.0.0": {}, "B@1.0.0": {} })
  box.write({ "package.json": { name: "root", [field]: { [present]: "1" } } })
  const { messages } = await installIn(box, { add: [typed] })
  expect(box.json("package.json").dependencies).toMatchObject(saved)
  expect(String(messages)).toContain("only in case")
})
