import { expect } from "vitest"
import { install, pack, plan, publish, run, select } from "../src/promises.ts"
import { Sandbox } from "./support/sandbox.ts"
import { test } from "./support/test.ts"

const at = (box, settings = {}) => ({
  cwd: box.root,
  settings: { registry: box.registry.url, cache: box.path("../cache"), userconfig: `${box.home}/.npmrc`, ...settings }
})

test("installs two projects at once, each from its own registry", async ({ box }) => {
  const other = await Sandbox.create()
  for (const [each, version] of [
    [box, "1.0.0"],
    [other, "1.5.0"]
  ]) {
    await each.registry.publish({ [`leaf@${version}`]: {} })
    each.monorepo({ app: { dependencies: { leaf: "^1" } } })
  }
  await Promise.all([install(at(box)), install(at(other))])
  const versions = [box, other].map((each) => each.versionOf("packages/app", "leaf"))
  other.dispose()
  expect(versions).toEqual(["1.0.0", "1.5.0"])
})

test("takes turns for two additions to one project, and keeps both", async ({ box }) => {
  await box.registry.publish({ "left@1.0.0": {}, "right@1.0.0": {} })
  box.monorepo({})
  await Promise.all(["left", "right"].map((name) => install({ ...at(box), add: [name] })))
  expect(box.json("package.json").dependencies).toEqual({ left: "^1.0.0", right: "^1.0.0" })
})

test("rolls back before it rejects with the signal's reason", async ({ box }) => {
  await box.registry.publish({ "leaf@1.0.0": {} })
  box.monorepo({ app: { dependencies: { leaf: "^1" }, scripts: { postinstall: "sleep 600" } } })
  const controller = new AbortController()
  const onEvent = (event) => event._tag === "Notice" && controller.abort(new Error("enough"))
  await expect(install({ ...at(box), signal: controller.signal, onEvent })).rejects.toThrow("enough")
  expect([box.exists("node_modules"), box.exists("package-lock.json")]).toEqual([false, false])
})

test("stops when the listener throws", async ({ box }) => {
  await box.registry.publish({ "leaf@1.0.0": {} })
  box.monorepo({ app: { dependencies: { leaf: "^1" } } })
  const onEvent = () => {
    throw new Error("listener")
  }
  await expect(install({ ...at(box), onEvent })).rejects.toThrow("listener")
  expect(box.exists("package-lock.json")).toBe(false)
})

test("rejects with the tagged error itself", async ({ box }) => {
  box.monorepo({ app: { dependencies: { absent: "^1" } } })
  await expect(plan(at(box))).rejects.toMatchObject({ _tag: "FetchError", code: "E404", chain: ["app@1.0.0"] })
})

test("keeps the root's script output for the error instead of printing it", async ({ box }) => {
  box.monorepo({}, { scripts: { postinstall: "echo the-$((40 + 2))nd reason; exit 3" } })
  await expect(install(at(box))).rejects.toMatchObject({
    exitCode: 3,
    message: expect.stringContaining("the-42nd reason")
  })
})

test("selects, runs, packs and publishes", async ({ box }) => {
  box.monorepo({
    app: { dependencies: { core: "^1" }, scripts: { build: "exit 2" } },
    core: { scripts: { build: "true" } }
  })
  const all = at(box, { workspaces: true })
  expect((await select(at(box, { filter: ["app..."] }))).map(({ name }) => name)).toEqual(["core", "app"])
  expect((await run({ ...all, script: "build" })).tasks.map(({ status }) => status)).toEqual(["passed", "failed"])
  expect((await pack(all)).map(({ path }) => path)).toEqual([box.path("app-1.0.0.tgz"), box.path("core-1.0.0.tgz")])
  const rehearsal = await publish(at(box, { workspaces: true, "dry-run": true }))
  expect(rehearsal.map(({ name, status }) => `${name} ${status}`).sort()).toEqual(["app published", "core published"])
})

test("--ws means the workspace itself inside one, and its members inside a nested root", async ({ box }) => {
  box.monorepo({ app: {}, kit: { workspaces: ["parts/*"] } })
  box.write({ "packages/kit/parts/gear/package.json": { name: "gear" } })
  const namesIn = async (folder) =>
    (await select({ ...at(box, { workspaces: true }), cwd: box.path(folder) })).map(({ name }) => name)
  expect(await namesIn(".")).toEqual(["app", "kit", "gear"])
  expect(await namesIn("packages/app")).toEqual(["app"])
  expect(await namesIn("packages/kit")).toEqual(["gear"])
})
