import { expect } from "vitest"
import { selectionOf } from "../../../src/project/selection/selection.ts"
import { command } from "../../support/commands.ts"
import { filesIn, installIn } from "../../support/planning.ts"
import { layouts } from "../../support/properties.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

function shop(box) {
  const member = (name, dependencies, more) => ({ name, version: "1.0.0", dependencies, ...more })
  box.write({
    "package.json": {
      name: "root",
      workspaces: { packages: { libs: "libs/*", apps: "apps/*" } },
      devDependencies: { lint: "1" }
    },
    "libs/core/package.json": member("@shop/core", { small: "1" }, { devDependencies: { lint: "1" } }),
    "libs/ui/package.json": member("@shop/ui", { "@shop/core": "1" }),
    "apps/api/package.json": member("api", { "@shop/core": "workspace:*" }),
    "apps/web/package.json": member("web", { "@shop/ui": "1", big: "1" })
  })
}

async function selected(box, settings, cwd) {
  const { value, error } = await inProject(box, selectionOf, { settings, cwd })
  return error ? `${error.code} ${error.hint}` : value.packages.map(({ name }) => name.replace("@shop/", "")).join(" ")
}

test.for([
  [{}, ".", "root"],
  [{}, "apps/web", "web"],
  [{ workspaces: true }, "apps/web", "web"],
  [{ workspaces: true }, ".", "core ui api web"],
  [{ workspaces: true, "include-workspace-root": true }, ".", "root core ui api web"],
  [{ workspace: ["web", "libs/core"] }, ".", "core web"],
  [{ workspace: ["apps"] }, ".", "api web"],
  [{ workspace: ["../api"] }, "apps/web", "api"],
  [{ group: ["libs"] }, ".", "core ui"],
  [{ filter: ["@shop/*"] }, ".", "core ui"],
  [{ filter: ["./apps/*", "!api"] }, ".", "web"],
  [{ filter: ["apps/*", "libs/ui"] }, ".", "ui api web"],
  [{ filter: ["root"] }, ".", "ENOWORKSPACE That is the root, which --iwr adds to a selection."],
  [{ filter: ["*/ui"] }, ".", "ui"],
  [{ filter: ["!web"] }, ".", "core ui api"],
  [{ filter: ["web..."] }, ".", "core ui web"],
  [{ filter: ["web^..."] }, ".", "core ui"],
  [{ filter: ["...ui"] }, ".", "ui web"],
  [{ filter: ["...^@shop/core"] }, ".", "ui api web"],
  [{ workspace: ["wbe"] }, ".", /^ENOWORKSPACE .*web/]
])("%j in %s selects %s", async ([settings, cwd, expected], { box }) => {
  shop(box)
  expect(await selected(box, settings, cwd)).toEqual(expected.test ? expect.stringMatching(expected) : expected)
})

test("changed-since counts committed, uncommitted and untracked files", async ({ box }) => {
  shop(box)
  box.write({ "apps/api/a.js": "1", ".gitignore": "*.log" })
  for (const line of ["init -q", "add .", "commit -qm one", "tag base"]) await box.git(line)
  box.write({ "libs/core/x.log": "" })
  expect(await selected(box, { filter: ["[base]"] })).toBe("")
  box.write({ "libs/ui/new.js": "" })
  expect(await selected(box, { filter: ["...[base]"] })).toBe("ui web")
  for (const line of ["add .", "commit -qm two"]) await box.git(line)
  box.write({ "apps/api/a.js": "2" })
  expect(await selected(box, { filter: ["[base]"] })).toBe("ui api")
})

test.for(Object.keys(layouts))("under %s, one app installs alone from a partial checkout", async (name, { box }) => {
  await box.registry.publish({ "small@1.0.0": {}, "big@1.0.0": {}, "lint@1.0.0": {} })
  shop(box)
  await installIn(box, { "package-lock-only": true })
  const lock = box.read("package-lock.json")
  box.remove("apps/web", "libs/ui")
  box.registry.takeRequests()
  for (const frozen of [true, false]) {
    await installIn(box, { ...layouts[name], frozen, workspace: ["api"], omit: ["dev"] })
    expect(box.versionOf(box.locate("apps/api", "@shop/core"), "small")).toBe("1.0.0")
  }
  expect(box.registry.takeRequests()).toEqual(["small/-/small-1.0.0.tgz"])
  expect([box.read("package-lock.json"), box.exists("apps/web")]).toEqual([lock, false])
})

test("installing one workspace leaves the others' packages in place", async ({ box }) => {
  await box.registry.publish({ "small@1.0.0": {}, "big@1.0.0": {}, "lint@1.0.0": {} })
  shop(box)
  await installIn(box)
  const whole = filesIn(box)
  await installIn(box, { cwd: "apps/api" })
  expect(filesIn(box)).toEqual(whole)
})

test("workspaces=false in its .npmrc makes a workspace a project of its own", async ({ box }) => {
  await box.registry.publish({ "small@1.0.0": {}, "lint@1.0.0": {} })
  shop(box)
  box.write({ "libs/core/.npmrc": "workspaces=false" })
  await installIn(box, { cwd: "libs/core" })
  expect([box.exists("libs/core/package-lock.json"), box.exists("node_modules")]).toEqual([true, false])
})

test("a partial checkout can be run, listed, rebuilt and deployed without its absent dev siblings", async ({ box }) => {
  const tools = { devDependencies: { tools: "workspace:*" } }
  const building = { ...tools, scripts: { build: "exit 0" } }
  box.monorepo(
    { api: building, worker: building, tools: {} },
    { ...tools, pipeline: { build: { dependsOn: ["^build"] } } }
  )
  await installIn(box, { "package-lock-only": true })
  box.remove("packages/tools")
  await installIn(box, { frozen: true, workspace: ["api"], omit: ["dev"] })
  for (const line of ["run build --ws", "ls -w api --omit=dev", "rebuild -w api", "deploy out -w api"])
    expect([line, (await command(box, line)).error]).toEqual([line, undefined])
})

test("workspace: can name the root", async ({ box }) => {
  box.monorepo({ docs: { dependencies: { lib: "workspace:^1" } } }, { name: "lib", version: "1.2.0" })
  await installIn(box)
  expect(box.locked()["node_modules/lib"]).toEqual({ resolved: "", link: true })
})

test.for(["workspace=api", "workspaces=true"])(
  "%s in .npmrc gives way to the current folder",
  async (line, { box }) => {
    shop(box)
    box.write({ ".npmrc": line })
    expect(await selected(box, {})).toContain("api")
    expect([await selected(box, {}, "apps/web"), await selected(box, { workspaces: false })]).toEqual(["web", "root"])
  }
)

test("another platform's workspace stops an install unless its siblings take it as optional", async ({ box }) => {
  box.monorepo({ tool: {}, "tool-aix": { os: ["aix"] } })
  await expect(installIn(box)).rejects.toMatchObject({ code: "EBADPLATFORM" })
  box.monorepo({ tool: { optionalDependencies: { "tool-aix": "1" } } })
  await installIn(box)
  expect(box.locate(".", "tool")).toBe("packages/tool")
})

test.for(["hoisted", "linked"])("under %s, installing for some does not break the others", async (name, { box }) => {
  const needing = { dependencies: { lib: "^1" } }
  await box.registry.publish({ "lib@1.0.0": { dependencies: { inner: "1" } }, "inner@1.0.0": {} })
  box.monorepo({ a: needing, b: needing })
  await installIn(box, layouts[name])
  await box.registry.publish({ "lib@1.1.0": { dependencies: { inner: "1" } }, "lib@2.0.0": {} })
  await installIn(box, { ...layouts[name], "prefer-online": true, update: ["lib"], workspace: ["a"] })
  expect(box.versionOf("packages/b", "lib")).toBe("1.1.0")
  await installIn(box, { ...layouts[name], add: ["lib@2"], workspaces: false })
  expect([box.versionOf(".", "lib"), box.versionOf("packages/b", "lib")]).toEqual(["2.0.0", "1.1.0"])
  expect(box.versionOf(box.locate("packages/b", "lib"), "inner")).toBe("1.0.0")
})

test.for(["hoisted", "linked"])("under %s, a workspace's scripts find its own command", async (name, { box }) => {
  box.monorepo({ a: { bin: { go: "a.js" } }, b: { bin: { go: "b.js" } } })
  box.write({ "packages/a/a.js": "", "packages/b/b.js": "" })
  await installIn(box, layouts[name])
  expect(filesIn(box)["packages/b/node_modules/.bin/go"]).toBe("-> ../../b.js")
})

test("changed-since follows a catalog's range, and takes a range of commits", async ({ box }) => {
  const uses = (name) => ({ dependencies: { [name]: "catalog:" } })
  const members = { a: uses("x"), b: uses("y"), c: {} }
  box.monorepo(members, { catalog: { x: "1", y: "1" } })
  for (const line of ["init -q", "add -A", "commit -qm first"]) await box.git(line)
  box.monorepo(members, { catalog: { x: "2", y: "1" } })
  expect(await selected(box, { filter: ["[HEAD]"] })).toBe("a")
  await box.git("commit -qam second")
  box.write({ "packages/c/new.js": "" })
  expect(await selected(box, { filter: ["[HEAD~1]"] })).toBe("a c")
  expect(await selected(box, { filter: ["[HEAD~1...HEAD]"] })).toBe("a")
})
