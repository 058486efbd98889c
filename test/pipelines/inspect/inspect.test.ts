import { afterAll, beforeAll, describe, expect } from "vitest"
import { deepJson } from "../../../cli/render/outline.ts"
import { tarball } from "../../support/archive.ts"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { Sandbox } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const layouts = [
  "install-strategy=hoisted",
  "install-strategy=nested",
  "install-strategy=linked",
  "install-strategy=linked --shared-virtual-store"
]

async function shop(box) {
  await box.registry.publish({
    "leaf@1.0.0": { funding: "https://example.com/leaf" },
    "leaf@2.0.0": { funding: [{ type: "patreon", url: "https://example.com/two" }, "https://example.com/more"] },
    "pinned@1.0.0": {},
    "pinned@2.0.0": {},
    "@kit/tool@1.0.0": { description: "A tool" },
    "elsewhere@1.0.0": { os: ["none"] },
    "host@1.0.0": {
      funding: "https://example.com/host",
      dependencies: { leaf: "^2.0.0", pinned: "^1.0.0" },
      optionalDependencies: { elsewhere: "1" }
    }
  })
  box.monorepo(
    {
      app: { dependencies: { leaf: "^1.0.0", lib: "^1.0.0", nick: "npm:pinned@^2.0.0" } },
      lib: { dependencies: { host: "^1.0.0" } }
    },
    { devDependencies: { "@kit/tool": "^1.0.0" }, overrides: { host: { pinned: "2.0.0" } } }
  )
}

describe("on npm's node_modules", () => {
  let box: Sandbox
  beforeAll(async () => {
    box = await Sandbox.create()
    await shop(box)
    await box.npm("install")
    await box.registry.publish({ "host@1.1.0": { homepage: "https://example.com" } })
  })
  afterAll(() => box.dispose())

  const json = ["ls --all", "ls leaf@2", "ls -w lib --omit=dev", "explain leaf", "fund", "outdated --long"]
  const text = ["ls --all --unicode", "ls --parseable --long --all", "ls -w app --depth=1 --no-unicode"]
  test.each([...json.map((each) => `${each} --json`), ...text])("%s prints what npm does", async (line) => {
    const [theirs, ours] = [await box.exec(line, { program: ["npm"] }), await command(box, line)]
    const read = line.endsWith("--json") ? JSON.parse : (output) => output.trim()
    expect(read(ours.stdout), line).toEqual(read(theirs.stdout))
    expect(ours.exitCode, line).toBe(theirs.exitCode)
  })
})

test("ls agrees with npm on folders, tarballs, bundles and a damaged node_modules", async ({ box }) => {
  const contents = { "node_modules/inner/package.json": '{"name":"inner","version":"1.0.0"}' }
  await box.registry.publish({
    "leaf@1.0.0": {},
    "gone@1.0.0": {},
    "bag@1.0.0": { dependencies: { inner: "1", leaf: "1" }, bundleDependencies: ["inner"], contents }
  })
  const local = { folder: "file:folder", packed: "file:packed.tgz" }
  box.monorepo(
    { a: { dependencies: { leaf: "^1.0.0", gone: "1", bag: "1" } } },
    { dependencies: { leaf: "*", ...local } }
  )
  box.write({
    "folder/package.json": { name: "folder", version: "1.0.0", dependencies: { leaf: "~1.0.0" } },
    "packed.tgz": await tarball({ "package/package.json": '{"name":"packed","version":"1.0.0"}' })
  })
  await succeed(box, "install")
  box.remove("node_modules/gone")
  box.write({
    "node_modules/leaf/package.json": { name: "leaf", version: "2.0.0" },
    "node_modules/stray/package.json": { name: "stray", version: "1.0.0" }
  })
  const theirs = await box.exec("ls --all --json", { program: ["npm"] })
  expect(await jsonOf(box, "ls --all")).toEqual(JSON.parse(theirs.stdout))
})

test.for(layouts)("the same packages are seen under %s", async (layout, { box }) => {
  await shop(box)
  await succeed(box, `install --${layout}`)
  const { dependencies, problems } = await jsonOf(box, "ls --all")
  expect(problems).toBeUndefined()
  expect(dependencies.app).toMatchObject({
    resolved: "file:../packages/app",
    dependencies: { leaf: { version: "1.0.0" }, lib: { version: "1.0.0" }, nick: { version: "2.0.0" } }
  })
  expect(dependencies.lib.dependencies.host.dependencies).toMatchObject({
    leaf: { version: "2.0.0" },
    pinned: { version: "2.0.0" },
    elsewhere: {}
  })
  expect((await succeed(box, "why leaf -w lib")).stdout).toMatch(/^leaf@2.0.0\n.*\n {2}leaf@"\^2.0.0" from host@1.0.0/)
  expect((await succeed(box, "why nick")).stdout).toContain('nick@"npm:pinned@^2.0.0" from app@1.0.0')
  expect((await jsonOf(box, "fund")).length).toBe(3)
  expect(await jsonOf(box, "outdated")).toMatchObject({ leaf: { current: "1.0.0", latest: "2.0.0", dependent: "app" } })

  box.remove(box.locate("packages/lib", "host"))
  const broken = await command(box, "ls --all")
  expect([broken.exitCode, broken.stderr]).toEqual([
    1,
    expect.stringContaining("missing: host@^1.0.0, required by lib@1.0.0")
  ])
})

test.for(layouts.slice(0, 3))(
  "nested roots, workspace: and catalog: are understood under %s",
  async (layout, { box }) => {
    await box.registry.publish({ "leaf@1.0.0": {} })
    box.monorepo({ base: {}, outer: { workspaces: ["inner"] } }, { catalog: { leaf: "^1.0.0" } })
    const dependencies = { base: "workspace:^", leaf: "catalog:" }
    box.write({ "packages/outer/inner/package.json": { name: "inner", version: "1.0.0", dependencies } })
    await succeed(box, `install --${layout}`)
    await succeed(box, "ls --all")
    expect(Object.keys((await jsonOf(box, "ls", "packages/outer/inner")).dependencies.inner.dependencies)).toEqual([
      "base",
      "leaf"
    ])
    await box.registry.publish({ "leaf@1.1.0": {} })
    box.registry.takeRequests()
    expect(await jsonOf(box, "outdated")).toMatchObject({ leaf: { wanted: "1.1.0" } })
    expect(box.registry.takeRequests()).toEqual(["leaf"])
    expect(await jsonOf(box, "outdated -w base")).toEqual({})
  }
)

test.for([layouts[0], layouts[2]])("ls tells invalid from extraneous under %s", async (layout, { box }) => {
  await shop(box)
  await succeed(box, `install --${layout}`)
  box.monorepo({ app: { dependencies: { leaf: "^1.0.0" } } }, { overrides: { host: { pinned: "2.0.0" } } })
  const untidy = await succeed(box, "ls")
  expect(untidy.stdout).toContain("@kit/tool@1.0.0 extraneous")
  box.write({ "packages/app/package.json": { name: "app", version: "1.0.0", dependencies: { leaf: "^3.0.0" } } })
  const { dependencies, error } = await jsonOf(box, "ls")
  expect(dependencies.app.dependencies.leaf.invalid).toBe('"^3.0.0" from packages/app')
  expect(error.code).toBe("ELSPROBLEMS")
  await succeed(box, "ls -w lib")
})

test("a partial install is whole for its selection, and the lockfile can stand in for node_modules", async ({
  box
}) => {
  await shop(box)
  expect((await command(box, "ls --package-lock-only")).error.code).toBe("ENOLOCK")
  expect((await jsonOf(box, "outdated")).leaf).toEqual({ wanted: "1.0.0", latest: "2.0.0", dependent: "app" })
  await succeed(box, "install -w lib")
  await succeed(box, "ls --all -w lib")
  expect((await command(box, "ls")).exitCode).toBe(1)
  await succeed(box, "ls --all --package-lock-only")
  expect((await command(box, "ls absent")).stdout).toContain("(empty)")
  expect((await command(box, "why hots")).error).toMatchObject({
    code: "ENOMATCH",
    hint: expect.stringContaining("host")
  })
  expect((await succeed(box, "fund leaf --which=2")).stdout).toMatch(/: https:\/\/example.com\/more$/)
  expect((await command(box, "fund pinned")).error.code).toBe("ENOFUND")
})

test("a very long chain with diamonds all along it gives output of a linear size", async ({ box }) => {
  const length = 4000
  const needs = (at) => Object.fromEntries([at + 1, at + 2].filter((to) => to < length).map((to) => [`p${to}`, "1"]))
  const entry = (at) => ({ version: "1.0.0", dependencies: needs(at), funding: { url: "https://example.com" } })
  const packages = Object.fromEntries(Array.from({ length }, (_, at) => [`node_modules/p${at}`, entry(at)]))
  box.write({ "package.json": { dependencies: { p0: "1" } }, "package-lock.json": { lockfileVersion: 3, packages } })
  for (const line of ["ls --all", "ls --all --json", "why p3999", "why p3999 --json", "fund --json"]) {
    const { stdout } = await succeed(box, `${line} --package-lock-only`)
    expect(stdout).toContain("p2000")
    expect(stdout.length).toBeLessThan(length * 8000)
  }
})

test("deepJson writes what JSON.stringify does", () => {
  const value = { a: [1, { b: null, c: [] }, 'q"'], d: {}, e: undefined, f: { g: undefined } }
  expect(deepJson(value)).toBe(JSON.stringify(value, null, 2))
})
