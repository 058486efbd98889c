import { expect } from "vitest"
import { stateText } from "../../../src/lockfile/state.ts"
import { stateFile } from "../../../src/model/places.ts"
import { leafProject, mustInstall } from "../../support/faults.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

test("a kill between npm's record and ours does not pass an unbuilt package off as built", async ({ box }) => {
  await leafProject(box, { scripts: { install: mark("built") } })
  const interim = stateText(box.root, new Map(), true)
  await mustInstall(box)
  box.write({ [stateFile]: interim })
  await mustInstall(box, {}, { "allow-scripts": ["leaf"] })
  expect(box.marks()).toEqual(["built"])
})

test.for(["", '{"format":1,"packages":', '{"format":99}', "null"])(
  "a record that reads %j is made again",
  async (text, { box }) => {
    await leafProject(box)
    await mustInstall(box)
    box.remove("node_modules/leaf/index.js")
    box.write({ [stateFile]: text, "node_modules/.package-lock.json": text })
    await mustInstall(box)
    expect(box.exists("node_modules/leaf/index.js")).toBe(true)
  }
)
