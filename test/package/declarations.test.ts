import { join } from "node:path"
import { expect } from "vitest"
import { checkout } from "../support/launch.ts"
import { test } from "../support/test.ts"
import { tool } from "./consumer.ts"

test("the programs in ./programs compile against the built declarations", async ({ box }) => {
  const programs = join(checkout, "test/package/programs")
  const { stdout, exitCode } = await box.run(["-p", programs, "--listFiles"], { program: tool("tsc") })
  expect(exitCode).toBe(0)
  expect(stdout).toContain("dist/types/index.d.ts")
})
