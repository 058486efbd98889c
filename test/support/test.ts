import { test as base } from "vitest"
import { runtime } from "./launch.ts"
import { Sandbox } from "./sandbox.ts"

/** vitest's `test`, with a fresh sandbox as `box`. */
export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's needs from this pattern
  box: async ({}, use) => {
    const box = await Sandbox.create()
    await use(box)
    box.dispose()
  }
})

/** For slow comparisons with npm whose outcome cannot depend on the runtime. */
export const testOnNode = test.runIf(runtime === "node")
