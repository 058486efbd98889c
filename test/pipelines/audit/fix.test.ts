import { gunzipSync } from "node:zlib"
import satisfies from "semver/functions/satisfies.js"
import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const needs = (dependencies) => ({ dependencies })
const releases = (...ids) => Object.fromEntries(ids.map((id) => [id, {}]))

/** Installs with `before` published, then publishes `after`. Like a real one, the registry tells only of the versions asked about. */
async function given(box, { before, workspaces, root, after = {}, flaws }) {
  await box.registry.publish(before)
  box.monorepo(workspaces, root)
  await succeed(box, "install")
  await box.registry.publish(after)
  box.registry.intercept = ({ path, body }, response) => {
    if (!path.endsWith("advisories/bulk")) return false
    const lists = Object.entries(JSON.parse(gunzipSync(body))).map(([name, versions]) => [
      name,
      [flaws[name] ?? []]
        .flat()
        .filter((range) => versions.some((version) => satisfies(version, range)))
        .map((range) => ({ id: range, severity: "high", title: "Flaw", url: "", vulnerable_versions: range }))
    ])
    return response.end(JSON.stringify(Object.fromEntries(lists)))
  }
}

const locked = (box) =>
  Object.entries(box.locked())
    .filter(([location, { link }]) => location.includes("node_modules/") && !link)
    .map(([location, { version }]) => `${location.replaceAll("node_modules/", "")}@${version}`)

test("a copy goes to the nearest safe release, backwards if it must, and nothing else moves", async ({ box }) => {
  await given(box, {
    before: {
      ...releases("up@1.0.0", "up@2.0.0", "back@1.0.0", "back@1.1.0", "back@1.2.0", "real@1.0.0", "calm@1.0.0")
    },
    workspaces: { a: needs({ up: "^1", back: "^1", nick: "npm:real@^1", calm: "^1" }), b: needs({ up: "^2" }) },
    after: {
      ...releases("up@1.0.1", "up@1.9.0", "up@2.5.0", "real@1.0.1", "calm@1.1.0", "extra@1.0.0"),
      "up@1.0.2": { deprecated: "no" },
      "up@1.0.3": { ...needs({ extra: "^1" }), license: "MIT" }
    },
    flaws: { up: ["1.0.0", "1.0.1"], back: "1.2.0", real: "<1.0.1" }
  })
  const lockfile = box.read("package-lock.json")
  await succeed(box, "audit fix --dry-run")
  expect(box.read("package-lock.json")).toBe(lockfile)
  await succeed(box, "audit fix")
  expect(locked(box)).toEqual([
    "back@1.1.0",
    "calm@1.0.0",
    "extra@1.0.0",
    "nick@1.0.1",
    "up@1.0.3",
    "packages/b/up@2.0.0"
  ])
  expect(box.versionOf("packages/a", "up")).toBe("1.0.3")
  const fixed = box.read("package-lock.json")
  await box.npm("install --package-lock-only")
  expect([box.read("package-lock.json"), box.locked()["node_modules/up"].license]).toEqual([fixed, "MIT"])
})

test("parents that pin a copy move first, and keep what is nested in them", async ({ box }) => {
  await given(box, {
    before: {
      ...releases("leaf@1.0.0", "doomed@1.0.0", "side@1.0.0", "side@2.0.0"),
      "mid@1.0.0": needs({ leaf: "1.0.0" }),
      "top@1.0.0": needs({ mid: "1.0.0", side: "^1" }),
      "user@1.0.0": { optionalDependencies: { doomed: "^1" } }
    },
    workspaces: { a: needs({ top: "^1", side: "^2", user: "^1" }) },
    after: {
      ...releases("leaf@1.0.1", "leaf@1.5.0", "side@1.1.0", "user@1.1.0"),
      "mid@1.0.1": needs({ leaf: "^1.0.1" }),
      "top@1.0.1": needs({ mid: "1.0.0", side: "^1" }),
      "top@1.0.2": needs({ mid: "1.0.1", side: "^1" }),
      "top@1.9.0": {}
    },
    flaws: { leaf: "1.0.0", doomed: "*" }
  })
  await succeed(box, "audit fix")
  expect(locked(box)).toEqual(["leaf@1.0.1", "mid@1.0.1", "side@2.0.0", "top@1.0.2", "top/side@1.0.0", "user@1.1.0"])
})

test("what cannot move is named with its reason, and does not hold up the rest", async ({ box }) => {
  await given(box, {
    before: {
      ...releases(
        "pinned@1.0.0",
        "doomed@1.0.0",
        "forced@1.0.0",
        "held@1.0.0",
        "host@1.0.0",
        "host@2.0.0",
        "plug@1.0.0",
        "easy@1.0.0"
      ),
      "holder@1.0.0": needs({ held: "1.0.0" })
    },
    workspaces: {
      a: needs({ pinned: "1.0.0", doomed: "^1", forced: "^1", holder: "^1", host: "^1", plug: "^1", easy: "^1" })
    },
    root: { overrides: { forced: "1.0.0" } },
    after: {
      ...releases("pinned@1.0.1", "forced@1.0.1", "held@1.0.1", "holder@2.0.0", "easy@1.0.1"),
      "plug@1.0.1": { peerDependencies: { host: "^2" } }
    },
    flaws: { pinned: "1.0.0", doomed: "*", forced: "1.0.0", held: "1.0.0", plug: "1.0.0", easy: "1.0.0" }
  })
  const { unfixed } = await jsonOf(box, "audit fix")
  expect(Object.fromEntries(unfixed.map(({ name, reason }) => [name, reason]))).toEqual({
    doomed: "no release of doomed is safe",
    forced: "an override asks for forced@1.0.0",
    held: "holder@1.0.0 asks for held@1.0.0, and a asks for holder@^1",
    pinned: "a asks for pinned@1.0.0",
    plug: expect.stringContaining("the safe release")
  })
  expect(box.versionOf(".", "easy")).toBe("1.0.1")
  expect(await command(box, "audit fix")).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining("Not fixed:\n  doomed@1.0.0")
  })
})

test("what a move brings in is audited too, and the selection and min-release-age hold", async ({ box }) => {
  await given(box, {
    before: releases("one@1.0.0", "young@1.0.0", "other@1.0.0"),
    workspaces: { a: needs({ one: "^1", young: "^1" }), b: needs({ other: "^1" }) },
    after: {
      ...releases("new@1.0.0", "new@1.1.0", "other@1.0.1"),
      "one@1.0.1": needs({ new: "^1" }),
      "young@1.0.1": { published: new Date().toISOString() }
    },
    flaws: { one: "1.0.0", new: "1.1.0", other: "1.0.0", young: "1.0.0" }
  })
  const { unfixed } = await jsonOf(box, "audit fix -w a --min-release-age 3")
  expect(locked(box)).toEqual(["new@1.0.0", "one@1.0.1", "other@1.0.0", "young@1.0.0"])
  expect(unfixed).toMatchObject([{ name: "young", reason: "no release of young that is old enough is safe" }])
})

test("a bundled copy is cured by its bundler's move, in the linked layout too", async ({ box }) => {
  const bundling = (version) => ({
    ...needs({ inner: version }),
    bundleDependencies: ["inner"],
    contents: { "node_modules/inner/package.json": JSON.stringify({ name: "inner", version }) }
  })
  box.write({ ".npmrc": "install-strategy=linked" })
  await given(box, {
    before: { ...releases("inner@1.0.0", "inner@1.0.1"), "outer@1.0.0": bundling("1.0.0") },
    workspaces: { a: needs({ outer: "^1" }) },
    after: { "outer@1.0.1": bundling("1.0.0"), "outer@1.0.2": bundling("1.0.1") },
    flaws: { inner: "1.0.0" }
  })
  await succeed(box, "audit fix")
  expect(locked(box)).toEqual(["outer@1.0.2", "outer/inner@1.0.1"])
  expect(box.versionOf(box.locate("packages/a", "outer"), "inner")).toBe("1.0.1")
})

test("a package and the peer that pins it move together", async ({ box }) => {
  const pair = (version) => ({ [`core@${version}`]: {}, [`addon@${version}`]: { peerDependencies: { core: version } } })
  await given(box, {
    before: pair("1.0.0"),
    workspaces: { a: needs({ core: "^1", addon: "^1" }) },
    after: { ...pair("1.0.1"), ...pair("1.2.0") },
    flaws: { core: "1.0.0" }
  })
  await succeed(box, "audit fix")
  expect(locked(box)).toEqual(["addon@1.0.1", "core@1.0.1"])
})

test("a safe release that needs a newer peer takes it along, within the ranges", async ({ box }) => {
  const pair = (version) => ({
    [`core@${version}`]: {},
    [`addon@${version}`]: { peerDependencies: { core: `^${version}` } }
  })
  await given(box, {
    before: pair("1.0.0"),
    workspaces: { a: needs({ core: "^1", addon: "^1" }) },
    after: pair("1.1.0"),
    flaws: { addon: "1.0.0" }
  })
  await succeed(box, "audit fix")
  expect(locked(box)).toEqual(["addon@1.1.0", "core@1.1.0"])
})
