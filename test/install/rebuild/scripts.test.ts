import { expect } from "vitest"
import { succeed } from "../../support/commands.ts"
import { filesIn, installIn, tryInstall } from "../../support/planning.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const marking = (name, ...events) => ({
  scripts: Object.fromEntries(events.map((event) => [event, mark(`${name}:${event}`)]))
})
const built = (name, more) => ({ ...marking(name, "install"), ...more })

test.for(["hoisted", "linked"])(
  "under %s, scripts run once, dependencies first and the root around all",
  async (strategy, { box }) => {
    await box.registry.publish({
      "a@1.0.0": { ...marking("a", "preinstall", "postinstall", "prepare"), dependencies: { middle: "1" } },
      "middle@1.0.0": { dependencies: { z: "1" } },
      "z@1.0.0": built("z")
    })
    box.monorepo(
      {
        app: { ...marking("app", "prepare"), dependencies: { lib: "1" } },
        lib: { ...marking("lib", "postinstall"), dependencies: { a: "1" } }
      },
      { ...marking("root", "preinstall", "postinstall", "prepare"), allowScripts: { a: true, z: true } }
    )
    const own = ["lib:postinstall", "app:prepare", "root:postinstall", "root:prepare"]
    await installIn(box, { "install-strategy": strategy })
    expect(box.marks()).toEqual(["root:preinstall", "z:install", "a:preinstall", "a:postinstall", ...own])
    await installIn(box, { "install-strategy": strategy })
    expect(box.marks()).toEqual(["root:preinstall", ...own])
    await installIn(box, { frozen: true, "ignore-scripts": true })
    expect(box.marks()).toEqual([])
  }
)

test.for([
  [{}, "unreviewed"],
  [{ real: true }, "ran"],
  [{ "real@1.0.0": true }, "ran"],
  [{ "real@0.9.0 || 1.0.0": true }, "ran"],
  [{ "real@2.0.0": true }, "unreviewed"],
  [{ "real@^1.0.0": true }, "unreviewed"],
  [{ "real@latest": true }, "unreviewed"],
  [{ alias: true }, "unreviewed"],
  [{ real: false, "real@1.0.0": true }, "denied"]
])("with allowScripts %j an aliased package is %s", async ([allowScripts, expected], { box }) => {
  await box.registry.publish({ "real@1.0.0": built("real") })
  box.write({ "package.json": { dependencies: { alias: "npm:real@1" }, allowScripts } })
  const { unreviewed } = await installIn(box)
  expect(box.marks().length > 0 ? "ran" : unreviewed.length > 0 ? "unreviewed" : "denied").toBe(expected)
})

test("a tarball cannot borrow an allowed name", async ({ box }) => {
  const other = await box.addRegistry()
  await other.publish({ "trusted@1.0.0": built("other") })
  const url = `${other.url}trusted/-/trusted-1.0.0.tgz`
  box.write({ "package.json": { dependencies: { trusted: url }, allowScripts: { trusted: true } } })
  await installIn(box)
  expect(box.marks()).toEqual([])
  box.write({ "package.json": { dependencies: { trusted: url }, allowScripts: { [url]: true } } })
  await installIn(box)
  expect(box.marks()).toEqual(["other:install"])
})

test("unreviewed scripts are listed with the command, refused when strict, or all allowed", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": built("a") })
  box.write({ "package.json": { dependencies: { a: "1" } } })
  expect((await tryInstall(box, { "strict-allow-scripts": true })).error.code).toBe("ESTRICTALLOWSCRIPTS")
  expect(box.exists("node_modules/a")).toBe(false)
  expect((await installIn(box)).messages.join()).toMatch(/a@1\.0\.0.*install-scripts approve a$/)
  await installIn(box, { "dangerously-allow-all-scripts": true })
  expect(box.marks()).toEqual(["a:install"])
})

test.for(["dependency", "workspace", "root"])(
  "a %s's failing script leaves everything as it was",
  async (whose, { box }) => {
    const failing = (who) => (who === whose ? { scripts: { postinstall: "echo sorry >&2; exit 3" } } : {})
    await box.registry.publish({ "a@1.0.0": { bin: "index.js" }, "b@1.0.0": {}, "a@2.0.0": failing("dependency") })
    box.monorepo({ w: { dependencies: { a: "1", b: "1" } } })
    await installIn(box)
    box.monorepo(
      { w: { dependencies: { a: "2" }, ...failing("workspace") } },
      { allowScripts: { a: true }, ...failing("root") }
    )
    const before = filesIn(box)
    expect((await tryInstall(box)).error).toMatchObject({ _tag: "ScriptError", exitCode: 3 })
    expect(filesIn(box)).toEqual(before)
  }
)

test("an optional package whose script fails is left out with what needs it", async ({ box }) => {
  await box.registry.publish({
    "a@1.0.0": { dependencies: { b: "1" }, bin: "index.js" },
    "b@1.0.0": { scripts: { install: "exit 1" } }
  })
  box.write({ "package.json": { optionalDependencies: { a: "1" }, allowScripts: { b: true } } })
  expect((await installIn(box)).messages.join()).toContain("b is left out")
  expect(Object.keys(filesIn(box))).toEqual(["package-lock.json", "package.json"])
  expect(Object.keys(box.locked())).toHaveLength(3)
})

test("a script's edits reach no other project, and it can run its dependencies' bins", async ({ box }) => {
  await box.registry.publish({
    "tool@1.0.0": { bin: "t.sh", contents: { "t.sh": "#!/bin/sh\necho edited >> index.js" } },
    "a@1.0.0": { dependencies: { tool: "1" }, scripts: { preinstall: "tool" } }
  })
  box.write({ "package.json": { dependencies: { a: "1" }, allowScripts: { a: true } } })
  await installIn(box, { "install-strategy": "linked" })
  expect(box.read("node_modules/a/index.js")).toContain("edited")
  await installIn(box, { frozen: true, offline: true, "ignore-scripts": true })
  expect(box.read("node_modules/a/index.js")).not.toContain("edited")
})

test("the root's dependencies script runs whenever node_modules has changed", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": {} })
  box.monorepo({ app: {} }, marking("root", "dependencies"))
  await installIn(box, { add: ["a"], workspace: ["app"] })
  expect(box.marks()).toEqual(["root:dependencies"])
  await installIn(box)
  expect(box.marks()).toEqual([])
})

test("an install that an install script starts does not run that package's scripts again", async ({ box }) => {
  box.monorepo({ app: built("app") }, built("root"))
  const calledBy = (manifest) => ({ env: { WS_EFFECT_CLAIM: "outer", npm_package_json: box.path(manifest) } })
  await installIn(box, calledBy("packages/app/package.json"))
  expect(box.marks()).toEqual(["root:install"])
  await installIn(box, calledBy("package.json"))
  expect(box.marks()).toEqual(["app:install"])
})

test("a dependency's script learns its source and why it is there", async ({ box }) => {
  const install = mark('"$npm_package_optional,$npm_package_dev,$npm_package_resolved,$npm_package_integrity"')
  await box.registry.publish({ "a@1.0.0": { scripts: { install } } })
  box.write({ "package.json": { optionalDependencies: { a: "1" }, allowScripts: { a: true } } })
  await installIn(box)
  const { resolved, integrity } = JSON.parse(box.read("package-lock.json")).packages["node_modules/a"]
  expect(box.marks()).toEqual([`1,,${resolved},${integrity}`])
})

test.for([
  ["", { "a@1.0.0": true }],
  ["omit-lockfile-registry-resolved=true", { a: true }]
])("under %j an approval is %j, which npm honours", async ([line, expected], { box }) => {
  await box.registry.publish({ "a@1.0.0": built("a") })
  box.write({ "package.json": { dependencies: { a: "1" } }, ".npmrc": line })
  await installIn(box)
  await succeed(box, "approve-scripts a")
  expect(JSON.parse(box.read("package.json")).allowScripts).toEqual(expected)
})

test.for(["file:tools/kit", "file:../tools/kit"])("the key %s allows a linked folder", async (key, { box }) => {
  box.write({
    "package.json": { dependencies: { kit: "file:tools/kit" }, allowScripts: { [key]: true } },
    "tools/kit/package.json": built("kit", { name: "kit" })
  })
  await installIn(box)
  expect(box.marks()).toEqual(["kit:install"])
})

test("the allow-scripts setting holds while allowScripts is empty", async ({ box }) => {
  await box.registry.publish({ "a@1.0.0": built("a") })
  box.write({ "package.json": { dependencies: { a: "1" }, allowScripts: {} }, ".npmrc": "allow-scripts=a" })
  await installIn(box)
  expect(box.marks()).toEqual(["a:install"])
})

test.for([
  [{ workspace: ["app"] }, ["root:preinstall", "root:prepare"]],
  [{ workspace: ["app"], frozen: true }, ["root:preinstall", "root:prepare"]],
  [{ filter: ["app"] }, []]
])("an install with %j runs the root's %j", async ([options, expected], { box }) => {
  box.monorepo({ app: {} }, marking("root", "preinstall", "prepare"))
  await installIn(box, { "ignore-scripts": true })
  await installIn(box, options)
  expect(box.marks()).toEqual(expected)
})
