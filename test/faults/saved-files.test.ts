import { spawnSync } from "node:child_process"
import { chmodSync, chownSync, readFileSync, statSync } from "node:fs"
import { describe, expect } from "vitest"
import { leafProject, mustInstall, refusalOf } from "../support/faults.ts"
import { test } from "../support/test.ts"

const crlf = (text) => text.replaceAll("\n", "\r\n")
const ways = {
  "a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16 and CRLF": (text) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
  CRLF: (text) => Buffer.from(crlf(text)),
  tabs: (text) => Buffer.from(text.replaceAll("  ", "\t"))
}

test.for(Object.keys(ways))(
  "files saved with %s give the clean result, and stay so through an edit",
  async (way, { box }) => {
    await box.registry.publish({ "leaf@1.0.0": {}, "other@1.0.0": {} })
    box.monorepo({ a: { description: "déjà vu", license: "Société", dependencies: { leaf: "^1.0.0" } } })
    box.write({ ".npmrc": "save-exact  =  true\n; café\n" })
    const files = ["package.json", "packages/a/package.json", "package-lock.json", ".npmrc"]
    const saved = () => Object.fromEntries(files.map((file) => [file, ways[way](box.read(file))]))
    const edit = () => mustInstall(box, { add: ["other"] }, { workspace: ["a"] })
    await mustInstall(box)
    const before = saved()
    await edit()
    const after = saved()
    await box.registry.publish({ "leaf@1.1.0": {} })
    box.write(before)
    await mustInstall(box, { frozen: true })
    await edit()
    expect(Object.fromEntries(files.map((file) => [file, readFileSync(box.path(file))]))).toEqual(after)
  }
)

test("a Latin-1 lockfile becomes UTF-8 rather than lose a character", async ({ box }) => {
  await leafProject(box, { license: "é" })
  await box.registry.publish({ "other@1.0.0": { deprecated: "use • that" } })
  await mustInstall(box)
  box.write({ "package-lock.json": ways["Latin-1"](box.read("package-lock.json")) })
  await mustInstall(box, { add: ["other"] })
  expect(box.locked()).toMatchObject({
    "node_modules/leaf": { license: "é" },
    "node_modules/other": { deprecated: "use • that" }
  })
})

test("what would be passed over in silence draws a warning", async ({ box }) => {
  await leafProject(box)
  box.write({
    "package-lock.json": "",
    ".npmrc": "Save-Exact=true\n//a.test/:_authtoken=s3cret\n//a.test/:_authToken=x\nOther=1"
  })
  expect((await mustInstall(box)).warnings).toEqual([
    expect.stringMatching(/^Save-Exact in .* as save-exact$/),
    expect.stringMatching(/ as \/\/a.test\/:_authToken$/),
    expect.stringContaining("package-lock.json is empty")
  ])
})

test("a code page that breaks the JSON is named as the cause", async ({ box }) => {
  box.write({ "package.json": Buffer.from('{"description":"\x95\x5c"}', "latin1") })
  expect(await refusalOf(box)).toMatchObject({ code: "EJSONPARSE", hint: expect.stringContaining("UTF-8") })
})

test.runIf(process.getuid?.() === 0)("an edit keeps the file's owner and mode", async ({ box }) => {
  await leafProject(box)
  chownSync(box.path("package.json"), 1234, 1234)
  chmodSync(box.path("package.json"), 0o660)
  await mustInstall(box, { remove: ["leaf"] })
  expect(statSync(box.path("package.json"))).toMatchObject({ uid: 1234, gid: 1234, mode: 0o100660 })
})

test.for([
  ["package.json", '{\n  "name": "a",\n}\n', "3:1"],
  ["packages/a/package.json", '\ufeff{\r\n\t"name": "a"\r\n\t"version": "1.0.0"\r\n}', "3:2"],
  ["packages/a/package.json", "{\n  // note\n}", "2:3"],
  ["packages/a/package.json", "", "1:1"],
  ["package-lock.json", '{\n  "packages": {', "2:16"]
])("broken JSON in %s is named by line and column, and left alone: %j", async ([file, text, place], { box }) => {
  box.monorepo({ a: {} })
  box.write({ [file]: text })
  expect(await refusalOf(box)).toMatchObject({ code: "EJSONPARSE", file: `${box.path(file)}:${place}` })
  expect(box.read(file)).toBe(text)
})

test.for(["my project", "c#", "100%", "a%20b", "[x] (y) {a,b}", "café 日本", "it's $HOME", "node_modules/inner"])(
  "a project in the folder %j installs as any other",
  async (folder, { box }) => {
    await box.registry.publish({ "leaf@1.0.0": { bin: "index.js", scripts: { install: "echo > built" } } })
    const lockIn = async (name) => {
      box.root = `${box.base}/${name}`
      box.monorepo(
        { a: { dependencies: { b: "1", lib: "file:../../lib", packed: "file:../../leaf.tgz" } }, b: {} },
        { allowScripts: { leaf: true } }
      )
      box.write({
        "lib/package.json": { version: "1.0.0" },
        "leaf.tgz": box.registry.tarballs.get("leaf/-/leaf-1.0.0.tgz")
      })
      await mustInstall(box, { add: ["leaf"] }, { workspace: ["b"] })
      await mustInstall(box, { frozen: true })
      return box.read("package-lock.json")
    }
    expect(await lockIn("plain")).toBe(await lockIn(folder))
    expect(["b", "lib", "packed"].map((name) => box.locate("packages/a", name))).toEqual([
      "packages/b",
      "lib",
      "node_modules/packed"
    ])
    expect([box.exists("node_modules/leaf/built"), box.exists("node_modules/.bin/leaf")]).toEqual([true, true])
  }
)

describe("a lockfile that git could not merge", () => {
  /** Locks each side's dependencies, and leaves git's attempt at the three in the project. */
  async function merge(box, sides, ...options) {
    for (const [side, dependencies] of Object.entries(sides)) {
      box.remove("package-lock.json")
      box.monorepo({ a: { dependencies } })
      await mustInstall(box, {}, { "package-lock-only": true })
      box.write({ [side]: box.read("package-lock.json") })
    }
    const { stdout } = spawnSync("git", ["merge-file", "-p", ...options, "ours", "base", "theirs"], {
      cwd: box.root,
      encoding: "utf8"
    })
    expect(stdout).toMatch(/^<{7}/m)
    box.write({ "package-lock.json": stdout })
  }

  test.for([
    [[], String],
    [["--diff3"], String],
    [["--diff3", "--marker-size=12"], String],
    [["--diff3"], crlf]
  ])("keeps both sides' versions: %j", async ([options, resave], { box }) => {
    const users = (version, deep) => ({
      [`left@${version}`]: { dependencies: { deep: "^1" } },
      [`right@${version}`]: { dependencies: { deep } }
    })
    await box.registry.publish({ "deep@1.0.0": {}, "deep@2.0.0": {}, ...users("1.0.0", "^2") })
    await merge(box, { base: {}, ours: { left: "^1" }, theirs: { right: "^1" } }, ...options)
    await box.registry.publish({ "deep@1.1.0": {}, "deep@2.1.0": {}, ...users("1.1.0", "^2") })
    box.monorepo({ a: { dependencies: { left: "^1", right: "^1" } } })
    box.write({ "package-lock.json": resave(box.read("package-lock.json")) })
    expect(await refusalOf(box, { frozen: true })).toMatchObject({ message: expect.stringContaining("merge conflict") })
    await mustInstall(box)
    const versions = ["left", "right"].flatMap((name) => [
      box.versionOf(".", name),
      box.versionOf(`node_modules/${name}`, "deep")
    ])
    expect(versions).toEqual(["1.0.0", "1.0.0", "1.0.0", "2.0.0"])
    await mustInstall(box, { frozen: true })
  })

  test("does not give one side's version the other side's dependencies", async ({ box }) => {
    await box.registry.publish({
      "one@1.0.0": {},
      "two@1.0.0": {},
      "kit@1.0.0": { license: "MIT", dependencies: { one: "1", two: "1" } },
      "kit@1.1.0": { license: "MIT", dependencies: { two: "1" } },
      "kit@1.2.0": { license: "MIT", dependencies: { one: "1", two: "1" } }
    })
    await merge(box, { base: { kit: "1.0.0" }, ours: { kit: "1.1.0" }, theirs: { kit: "1.2.0" } })
    await mustInstall(box)
    expect(box.read("package-lock.json")).toBe(box.read("theirs"))
  })
})
