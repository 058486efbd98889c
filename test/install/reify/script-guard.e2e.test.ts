import { statSync } from "node:fs"
import { expect } from "vitest"
import { test } from "../../support/test.ts"

// The runtimes differ in how exact their file times are.
test("a script's edit and its chmod stay in its project", async ({ box }) => {
  await box.registry.publish({ "lib@1.0.0": { contents: { "a.js": "a", "b.js": "b" } } })
  const dependencies = { lib: "1" }
  const scripts = { postinstall: "cd node_modules/lib && printf A > a.js && chmod 600 b.js" }
  box.write({ "package.json": { dependencies, scripts }, "../neighbour/package.json": { dependencies } })
  await box.run("install", { cwd: "../neighbour" })
  await box.run("install")
  const stateOf = (lib) => [box.read(`${lib}/a.js`), statSync(box.path(`${lib}/b.js`)).mode & 0o777]
  expect(stateOf("node_modules/lib")).toEqual(["A", 0o600])
  expect(stateOf("../neighbour/node_modules/lib")).toEqual(["a", 0o644])
})
