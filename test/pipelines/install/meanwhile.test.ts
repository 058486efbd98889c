import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { takeLease } from "../../../src/install/actual/leases.ts"
import { pruneCache } from "../../../src/pipelines/cache/cache.ts"
import { installIn, tryInstall } from "../../support/planning.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

/** Adds a package whose build saves `edited` as the project's package.json. */
async function addWhileEditing(box, edited, scripts = {}) {
  await box.registry.publish({ "slow@1.0.0": { scripts: { install: "cp ../../edited.json ../../package.json" } } })
  const manifest = { allowScripts: { slow: true }, scripts }
  box.write({ "package.json": manifest, "edited.json": { ...manifest, ...edited } })
  return tryInstall(box, { add: ["slow"] })
}

test("an edit to package.json during an install is merged with what the install saves", async ({ box }) => {
  await addWhileEditing(box, { license: "MIT" })
  expect(box.json("package.json")).toMatchObject({ license: "MIT", dependencies: { slow: "^1.0.0" } })
})

test("an edit to the very field that the install saves wins, and the install fails", async ({ box }) => {
  const { error } = await addWhileEditing(box, { dependencies: { slow: "1.x" } })
  expect([error.code, box.json("package.json").dependencies]).toEqual(["EEDITED", { slow: "1.x" }])
})

test("a rollback takes back only what the install saved", async ({ box }) => {
  const { error } = await addWhileEditing(
    box,
    { license: "MIT" },
    { dependencies: "sed -i s/MIT/ISC/ package.json; false" }
  )
  const { license, dependencies } = box.json("package.json")
  expect([error._tag, license, dependencies]).toEqual(["ScriptError", "ISC", undefined])
})

test("a prune removes no package while an install holds a lease", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {} })
  box.write({ "package.json": { dependencies: { a: "1" } } })
  await installIn(box)
  box.remove("node_modules")
  const { value } = await inProject(box, ({ config }) => {
    const prune = Effect.map(pruneCache(config, box.root), ({ store }) => store.removed)
    return Effect.all([Effect.scoped(Effect.andThen(takeLease(config, "install"), prune)), prune])
  })
  expect(value).toEqual([0, 1])
})

test.for(["npm", "ws-effect"])("npm's record is not believed over what %s put on disk", async (first, { box }) => {
  await box.registry.publish({ "a@1.0.0": {}, "a@2.0.0": {} })
  box.write({ "package.json": { dependencies: { a: "1" } } })
  await (first === "npm" ? box.npm("install") : installIn(box))
  await box.npm("install a@2 --package-lock-only")
  await installIn(box)
  expect(box.versionOf(".", "a")).toBe("2.0.0")
})

test("a former workspace loses its packages, unless it has become a project of its own", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {}, "a@2.0.0": {} })
  const needsOld = { dependencies: { a: "1" } }
  box.monorepo({ dropped: needsOld, alone: needsOld }, { dependencies: { a: "2" } })
  await installIn(box)
  box.write({ "package.json": { dependencies: { a: "2" } }, "packages/alone/package-lock.json": {} })
  await installIn(box)
  expect([box.versionOf("packages/dropped", "a"), box.versionOf("packages/alone", "a")]).toEqual(["2.0.0", "1.0.0"])
})

test("an add and a removal print what they saved", async ({ box }) => {
  await box.registry.publish({ "a@1.2.0": {} })
  box.monorepo({ web: {} })
  expect((await box.run("install a -D -w web")).stdout).toContain("+ a@1.2.0 as ^1.2.0 in devDependencies of web\n")
  expect((await box.run("uninstall a -w web")).stdout).toContain("- a@1.2.0 from devDependencies of web\n")
  expect((await box.run("install a --no-save")).stdout).not.toContain("+ a")
})
