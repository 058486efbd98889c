import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

test.for([
  ["broken JSON", '{ "name": '],
  ["a list", "[]"],
  ["a range that is no string", '{ "name": "a", "dependencies": { "leaf": 1 } }']
])("a workspace's manifest with %s is refused by its path", async ([, text], { box }) => {
  box.monorepo({ a: {} })
  box.write({ "packages/a/package.json": text })
  const { error } = await inProject(box, Effect.succeed)
  expect(error).toMatchObject({
    _tag: "ManifestError",
    file: expect.stringContaining(box.path("packages/a/package.json"))
  })
})
