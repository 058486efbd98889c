import { defineConfig } from "vitest/config"

const endToEnd = ["test/**/*.e2e.test.ts"]
// Only ends a test that hangs. Tests take seconds, and set no shorter limit of their own.
const shared = { testTimeout: 240_000, hookTimeout: 240_000 }

export default defineConfig({
  test: {
    globalSetup: ["test/support/build-once.ts"],
    maxWorkers: 3,
    reporters: process.env.TEST_RESULTS ? ["default", ["json", { outputFile: process.env.TEST_RESULTS }]] : ["default"],
    projects: [
      { test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: endToEnd, isolate: false } },
      { test: { ...shared, name: "node", include: endToEnd, env: { TEST_RUNTIME: "node" }, isolate: false } },
      { test: { ...shared, name: "deno", include: endToEnd, env: { TEST_RUNTIME: "deno" }, isolate: false } }
    ]
  }
})
