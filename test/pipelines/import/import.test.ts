import { Buffer } from "node:buffer"
import { createHash } from "node:crypto"
import { expect } from "vitest"
import { importLockfile } from "../../../src/pipelines/import/import.ts"
import { contentsOf, mustInstall } from "../../support/faults.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const tryImport = (box, settings, name) => inProject(box, (project) => importLockfile(project, name), { settings })

/** Imports, installs from the result, and sees that a later install has nothing to change. */
async function imported(box, settings) {
  const { value, error } = await tryImport(box, settings)
  if (error) throw error
  const lockfile = box.read("package-lock.json")
  await mustInstall(box, { frozen: true })
  await mustInstall(box)
  expect(box.read("package-lock.json")).toBe(lockfile)
  return value
}

const publish = (box, ids, packages = {}) =>
  box.registry.publish({ ...Object.fromEntries(ids.split(" ").map((id) => [id, {}])), ...packages })

function distOf(box, id) {
  const at = id.lastIndexOf("@")
  return box.registry.packuments.get(id.slice(0, at)).versions[id.slice(at + 1)].dist
}

const versionAlong = (box, from, ...names) =>
  box.versionOf(
    names.slice(0, -1).reduce((folder, name) => box.locate(folder, name), from),
    names.at(-1)
  )

/** JSON is YAML too. `snapshots` maps each key to its edges, and `facts` adds to a package's entry. */
function pnpmLock(box, importers, snapshots, facts = {}) {
  const mapped = (record, change) => Object.fromEntries(Object.entries(record).map(change))
  return JSON.stringify({
    lockfileVersion: "9.0",
    importers: mapped(importers, ([folder, edges]) => [
      folder,
      { dependencies: mapped(edges, ([name, version]) => [name, { version }]) }
    ]),
    packages: mapped(snapshots, ([key]) => {
      const [id] = key.split("(")
      return [id, { resolution: facts[id]?.resolution ?? { integrity: distOf(box, id).integrity }, ...facts[id] }]
    }),
    snapshots: mapped(snapshots, ([key, dependencies]) => [key, { dependencies }])
  })
}

const berryBlock = (keys, id, rest = "") =>
  `"${keys}":\n  version: ${id.split("@").pop()}\n  resolution: "${id.replace(/@(?=\d)/, "@npm:")}"\n${rest}\n`
const berryHeading = "__metadata:\n  version: 8\n\n"

async function twoViews(box) {
  await publish(box, "view@1.0.0 view@2.0.0 view@2.5.0", { "hook@1.0.0": { peerDependencies: { view: "*" } } })
  box.monorepo({ old: { dependencies: { view: "1", hook: "1" } }, new: { dependencies: { view: "2", hook: "1" } } })
}

test.for([
  [
    "pnpm-lock.yaml",
    (box) =>
      pnpmLock(
        box,
        {
          "packages/old": { view: "1.0.0", hook: "1.0.0(view@1.0.0)" },
          "packages/new": { view: "2.0.0", hook: "1.0.0(view@2.0.0)" }
        },
        {
          "view@1.0.0": {},
          "view@2.0.0": {},
          "hook@1.0.0(view@1.0.0)": { view: "1.0.0" },
          "hook@1.0.0(view@2.0.0)": { view: "2.0.0" }
        },
        { "hook@1.0.0": { peerDependencies: { view: "*" } } }
      )
  ],
  [
    "yarn.lock",
    () =>
      berryHeading +
      berryBlock("view@npm:1", "view@1.0.0") +
      berryBlock("view@npm:2", "view@2.0.0") +
      berryBlock("hook@npm:1", "hook@1.0.0", '  peerDependencies:\n    view: "*"\n')
  ]
])("%s: a package has a copy for each set of peers that it had", async ([name, lockfile], { box }) => {
  await twoViews(box)
  box.write({ [name]: lockfile(box) })
  expect(await imported(box)).toMatchObject({ packages: 3, changed: [], added: [], suggestsLinked: true })
  expect(["old", "new"].map((app) => versionAlong(box, `packages/${app}`, "hook", "view"))).toEqual(["1.0.0", "2.0.0"])
})

test("pnpm's settings move, and an override reaches no further than it did", async ({ box }) => {
  await publish(box, "leaf@1.0.0 leaf@1.1.0 leaf@2.0.0", {
    "top@1.0.0": { dependencies: { leaf: "1", deep: "1" } },
    "deep@1.0.0": { dependencies: { leaf: "^1.0.0" } }
  })
  box.monorepo({ app: { dependencies: { top: "catalog:", near: "link:../../near" } } }, { workspaces: undefined })
  box.write({
    "near/package.json": { name: "near" },
    "pnpm-workspace.yaml": `packages: [., packages/*]
catalog: {top: 1.0}
overrides: {top>leaf: 2.0.0, gone: "-"}
packageExtensions: {deep: {dependencies: {leaf: "*"}}}
onlyBuiltDependencies: [top]
minimumReleaseAge: 1500
minimumReleaseAgeExclude: ["@own/*", top@1.0.0]
shamefullyHoist: true`,
    "pnpm-lock.yaml": pnpmLock(
      box,
      { "packages/app": { top: "1.0.0", near: "link:../../near" } },
      {
        "top@1.0.0": { leaf: "2.0.0", deep: "1.0.0" },
        "deep@1.0.0": { leaf: "1.0.0" },
        "leaf@1.0.0": {},
        "leaf@2.0.0": {}
      }
    )
  })
  const before = contentsOf(box.root)
  expect((await tryImport(box, { "dry-run": true })).value.packages).toBe(4)
  expect(contentsOf(box.root)).toEqual(before)

  const { changed, left } = await imported(box)
  expect(changed).toEqual([])
  expect(left).toEqual(
    [/shamefullyHoist/, /top@1.0.0/, /"gone"/, /"deep"/].map((words) => expect.stringMatching(words))
  )
  expect(box.json("package.json")).toMatchObject({
    workspaces: ["packages/*"],
    catalog: { top: "1.0" },
    overrides: { top: { leaf: "2.0.0", deep: { leaf: "^1.0.0" } } },
    allowScripts: { top: true }
  })
  expect(box.read(".npmrc")).toBe("min-release-age=2\nmin-release-age-exclude=@own/*\n")
  expect(box.locate("packages/app", "near")).toBe("near")
  expect(versionAlong(box, "packages/app", "top", "deep", "leaf")).toBe("1.0.0")
})

test("pnpm 6 without workspaces keeps an alias, and the commit of a branch that has moved", async ({ box }) => {
  await publish(box, "leaf@1.0.0 leaf@1.1.0")
  const git = async (line) => (await box.git(line, { cwd: "../repo" })).stdout.trim()
  box.write({ "../repo/package.json": { name: "tool", version: "1.0.0" } })
  for (const line of ["init --quiet --initial-branch=main", "add .", "commit --quiet -m first"]) await git(line)
  const commit = await git("rev-parse HEAD")
  await git("commit --quiet --allow-empty -m second")
  box.write({
    "package.json": { dependencies: { other: "npm:leaf@1", tool: `git+file://${box.path("../repo")}#main` } },
    "pnpm-lock.yaml": `lockfileVersion: '6.0'
dependencies:
  other: {version: /leaf@1.0.0}
  tool: {version: host/repo/${commit}}
packages:
  /leaf@1.0.0: {resolution: {integrity: ${distOf(box, "leaf@1.0.0").integrity}}}
  host/repo/${commit}: {resolution: {commit: ${commit}, type: git}, name: tool, version: 1.0.0}`
  })
  expect(await imported(box)).toMatchObject({ packages: 2, hashes: 1, changed: [] })
  expect(box.versionOf(".", "other")).toBe("1.0.0")
  expect(box.locked()["node_modules/tool"].resolved).toContain(commit)
})

test("Berry's patch: becomes patchedDependencies, and a root dependency that an override moves is named", async ({
  box
}) => {
  await publish(box, "leaf@1.0.0 leaf@1.1.0 pad@1.0.0")
  box.write({
    "package.json": {
      dependencies: { leaf: "^1.0.0", pad: "patch:pad@npm%3A1.0.0#~/pad.patch" },
      resolutions: { "leaf@npm:1.0.5": "npm:1.0.0" }
    },
    "pad.patch": "--- /dev/null\n+++ b/note\n@@ -0,0 +1 @@\n+patched\n",
    "yarn.lock": berryHeading + berryBlock("leaf@npm:^1.0.0", "leaf@1.1.0") + berryBlock("pad@npm:1.0.0", "pad@1.0.0")
  })
  expect((await imported(box)).changed).toMatchObject([{ name: "leaf", from: "1.1.0", to: "1.0.0" }])
  expect(box.read("node_modules/pad/note")).toBe("patched\n")
})

async function classicProject(box, hash = (bytes) => createHash("sha1").update(bytes).digest("hex")) {
  await publish(box, "view@1.0.0 view@2.0.0", { "hook@1.0.0": { peerDependencies: { view: "*" } }, "hook@1.1.0": {} })
  const resolved = `${distOf(box, "hook@1.0.0").tarball}#${hash(box.registry.tarballs.get("hook/-/hook-1.0.0.tgz"))}`
  const text = `# yarn lockfile v1\n\nhook@^1.0.0:\n  version "1.0.0"\n  resolved "${resolved}"\n`
  box.write({ "package.json": { dependencies: { hook: "^1.0.0" }, resolutions: { x: "1" } }, "yarn.lock": text })
  return text
}

test.for([
  ["as written", (text) => text],
  ["with CRLF and a byte-order mark", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["in conflict", (text) => `<<<<<<< ours\nhook@^1.0.0:\n  version "0.9.0"\n=======\n${text}>>>>>>> theirs\n`]
])("Yarn 1's lockfile %s is kept, and the peer that npm adds is named", async ([, save], { box }) => {
  box.write({ "yarn.lock": save(await classicProject(box)) })
  const added = [{ id: "view@2.0.0", dependent: "hook@1.0.0", isPeer: true }]
  expect(await imported(box)).toMatchObject({ added, hashes: 1, changed: [] })
  expect(box.versionOf(".", "hook")).toBe("1.0.0")
})

test("a wrong hash of another algorithm fails, and changes nothing", async ({ box }) => {
  await classicProject(box, () => "0".repeat(40))
  const before = contentsOf(box.root)
  expect((await tryImport(box)).error?.code).toBe("EINTEGRITY")
  expect(contentsOf(box.root)).toEqual(before)
})

test("an install points to import, which replaces its lockfile only when forced", async ({ box }) => {
  await classicProject(box)
  expect((await mustInstall(box)).warnings).toEqual([expect.stringContaining("ws-effect import")])
  expect((await tryImport(box)).error?.code).toBe("EEXIST")
  box.write({ "bun.lock": "{}" })
  expect((await tryImport(box, { force: true })).error?.message).toBe("There are both yarn.lock and bun.lock")
  await tryImport(box, { force: true }, "yarn.lock")
  expect(box.locked()["node_modules/hook"].version).toBe("1.0.0")
})

test("Bun's nested versions stay, and so does a peer conflict that it let pass", async ({ box }) => {
  const facts = { dependencies: { leaf: "1" }, peerDependencies: { view: "1" } }
  await publish(box, "view@1.0.0 view@2.0.0 leaf@1.0.0 leaf@1.1.0 leaf@1.2.0", { "@s/hook@1.0.0": facts })
  const dependencies = { "@s/hook": "1", leaf: "1", view: "2" }
  const entry = (id, more = {}) => [id, "", more, distOf(box, id).integrity]
  const packages = {
    "@s/hook": entry("@s/hook@1.0.0", facts),
    "@s/hook/leaf": entry("leaf@1.0.0"),
    leaf: entry("leaf@1.1.0"),
    view: entry("view@2.0.0")
  }
  box.write({
    "package.json": { dependencies },
    "bun.lock": { lockfileVersion: 1, workspaces: { "": { dependencies } }, packages }
  })
  expect((await tryImport(box, { "strict-peer-deps": true })).error?.code).toBe("ERESOLVE")
  expect(await imported(box)).toMatchObject({ changed: [], unmetPeers: ["@s/hook@1.0.0 needs view@1, and has 2.0.0"] })
  expect([versionAlong(box, ".", "leaf"), versionAlong(box, ".", "@s/hook", "leaf")]).toEqual(["1.1.0", "1.0.0"])
})

test("a tag that has moved keeps the version that Berry locked", async ({ box }) => {
  await publish(box, "leaf@1.0.0 leaf@2.0.0")
  box.write({
    "package.json": { dependencies: { leaf: "latest" } },
    "yarn.lock": berryHeading + berryBlock("leaf@npm:latest", "leaf@1.0.0")
  })
  await imported(box)
  expect(box.versionOf(".", "leaf")).toBe("1.0.0")
})

test.for([
  { overrides: { top: { leaf: "2.0.0" } } },
  { overrides: { "top>leaf": "2.0.0" } },
  { resolutions: { "top>leaf": "2.0.0" } },
  { resolutions: { "**/top/leaf": "2.0.0" } }
])("Bun's nested override %j, which raises its lockfile to version 3, is kept", async (fields, { box }) => {
  const facts = { dependencies: { leaf: "1" } }
  await publish(box, "leaf@1.0.0 leaf@2.0.0", { "top@1.0.0": facts })
  const dependencies = { top: "1" }
  const packages = { top: ["top@1.0.0", "", facts], leaf: ["leaf@2.0.0", "", {}] }
  box.write({
    "package.json": { dependencies, ...fields },
    "bun.lock": { lockfileVersion: 3, workspaces: { "": { dependencies } }, packages }
  })
  expect(await imported(box)).toMatchObject({ changed: [], left: [] })
  expect(box.json("package.json").overrides).toEqual({ top: { leaf: "2.0.0" } })
})

test("an override below one version of a parent leaves the root's other version alone", async ({ box }) => {
  const facts = { dependencies: { leaf: "1" } }
  await publish(box, "leaf@1.0.0 leaf@2.0.0", { "top@1.0.0": facts, "top@2.0.0": facts })
  box.monorepo({ app: { dependencies: { top: "1" } } }, { dependencies: { top: "2" } })
  box.write({
    "pnpm-workspace.yaml": "overrides: {top@1>leaf: 2.0.0}",
    "pnpm-lock.yaml": pnpmLock(
      box,
      { ".": { top: "2.0.0" }, "packages/app": { top: "1.0.0" } },
      { "top@1.0.0": { leaf: "2.0.0" }, "top@2.0.0": { leaf: "1.0.0" }, "leaf@1.0.0": {}, "leaf@2.0.0": {} }
    )
  })
  expect((await imported(box)).changed).toEqual([])
  expect([".", "packages/app"].map((from) => versionAlong(box, from, "top", "leaf"))).toEqual(["1.0.0", "2.0.0"])
})

test.for([
  ["a range", "pad", "patch:pad@^1.0.0#~/pad.patch", false],
  ["an alias", "other", "patch:other@npm%3Apad@1.1.0#~/pad.patch", false],
  ["a catalog's entry", "pad", "patch:pad@npm%3A1.1.0#~/pad.patch", true]
])("Berry's patch of %s goes to the version that it patched", async ([, name, spec, isInCatalog], { box }) => {
  await publish(box, "pad@1.0.0 pad@1.1.0 pad@1.2.0")
  box.monorepo({
    app: { dependencies: { [name]: isInCatalog ? "catalog:" : spec } },
    old: { dependencies: { pad: "catalog:old" } }
  })
  const resolution = "pad@patch:pad@npm%3A1.1.0#~/pad.patch::version=1.1.0&hash=abc123"
  box.write({
    ".yarnrc.yml": { catalog: isInCatalog ? { pad: spec } : {}, catalogs: { old: { pad: "npm:1.0.0" } } },
    "pad.patch": "--- /dev/null\n+++ b/note\n@@ -0,0 +1 @@\n+patched\n",
    "yarn.lock": `${berryHeading + berryBlock("pad@npm:1.0.0", "pad@1.0.0")}"${name}@${spec}":
  version: 1.1.0
  resolution: "${resolution}"\n`
  })
  expect((await imported(box)).changed).toEqual([])
  expect(box.json("package.json").patchedDependencies).toEqual({ [`${name}@1.1.0`]: "pad.patch" })
  expect(box.exists(`${box.locate("packages/app", name)}/note`)).toBe(true)
})

test("pnpm's folder of a repository's branch is kept", async ({ box }) => {
  const git = async (line) => (await box.git(line, { cwd: "../repo" })).stdout.trim()
  box.write({ "../repo/sub/package.json": { name: "tool", version: "1.0.0" } })
  for (const line of ["init --quiet --initial-branch=main", "add .", "commit --quiet -m first"]) await git(line)
  const [address, commit] = [`git+file://${box.path("../repo")}`, await git("rev-parse HEAD")]
  const version = `${address}#${commit}&path:/sub`
  const facts = { [`tool@${version}`]: { resolution: { commit }, version: "1.0.0" } }
  box.write({
    "package.json": { dependencies: { tool: `${address}#main&path:/sub` } },
    "pnpm-lock.yaml": pnpmLock(box, { ".": { tool: version } }, { [`tool@${version}`]: {} }, facts)
  })
  expect((await imported(box)).changed).toEqual([])
  expect(box.versionOf(".", "tool")).toBe("1.0.0")
})

test("a package extension loses only the entry that npm refuses", async ({ box }) => {
  await publish(box, "leaf@1.0.0 pad@1.0.0", { "top@1.0.0": { dependencies: { leaf: "1" } } })
  const peerDependenciesMeta = { view: { optional: true } }
  box.write({
    "package.json": { dependencies: { top: "1" } },
    "pnpm-workspace.yaml": {
      packageExtensions: { top: { dependencies: { leaf: "*", pad: "1" }, peerDependenciesMeta } }
    },
    "pnpm-lock.yaml": pnpmLock(
      box,
      { ".": { top: "1.0.0" } },
      { "top@1.0.0": { leaf: "1.0.0", pad: "1.0.0" }, "leaf@1.0.0": {}, "pad@1.0.0": {} }
    )
  })
  expect(await imported(box)).toMatchObject({ dropped: [], left: [expect.stringContaining("adds leaf")] })
  expect(box.json("package.json").packageExtensions).toEqual({
    top: { dependencies: { pad: "1" }, peerDependencies: { view: "*" }, peerDependenciesMeta }
  })
})

test.for([
  ["Berry", "mid@npm:1.0.0/leaf", berryHeading, berryBlock],
  [
    "Yarn 1",
    "top/mid/leaf",
    "",
    (keys, id, rest = "") => `"${keys}":\n  version "${id.split("@").pop()}"\n${rest.replace(/: /g, " ")}\n`
  ]
])("%s's resolution %s says nothing of another version of the parent", async ([tool, key, heading, block], { box }) => {
  const facts = { dependencies: { leaf: "1" } }
  await publish(box, "leaf@1.0.0 leaf@1.1.0 leaf@1.2.0", {
    "top@1.0.0": { dependencies: { mid: "1" } },
    "mid@1.0.0": facts,
    "mid@2.0.0": facts
  })
  const entry = (name, range, version, needs) =>
    block(
      `${name}@${tool === "Berry" ? "npm:" : ""}${range}`,
      `${name}@${version}`,
      needs && `  dependencies:\n    ${needs}: "1"\n`
    )
  box.monorepo({ app: { dependencies: { mid: "2" } } }, { dependencies: { top: "1" }, resolutions: { [key]: "1.0.0" } })
  box.write({
    "yarn.lock": [
      heading,
      entry("top", "1", "1.0.0", "mid"),
      entry("mid", "1", "1.0.0", "leaf"),
      entry("mid", "2", "2.0.0", "leaf"),
      entry("leaf", "1", "1.1.0"),
      entry("leaf", "1.0.0", "1.0.0")
    ].join("")
  })
  expect((await imported(box)).changed).toEqual([])
  expect(versionAlong(box, ".", "top", "mid", "leaf")).toBe("1.0.0")
  expect(versionAlong(box, "packages/app", "mid", "leaf")).toBe("1.1.0")
})

test("pnpm's package has a copy for each peer that it passed to a package below it", async ({ box }) => {
  await twoViews(box)
  await publish(box, "kit@1.0.0", { "kit@1.0.0": { dependencies: { hook: "1" } } })
  box.monorepo({ old: { dependencies: { view: "1", kit: "1" } }, new: { dependencies: { view: "2", kit: "1" } } })
  const edges = (view) => ({ view, kit: `1.0.0(view@${view})` })
  const snapshots = (view) => ({
    [`view@${view}`]: {},
    [`kit@1.0.0(view@${view})`]: { hook: `1.0.0(view@${view})` },
    [`hook@1.0.0(view@${view})`]: { view }
  })
  const lockfile = JSON.parse(
    pnpmLock(
      box,
      { "packages/old": edges("1.0.0"), "packages/new": edges("2.0.0") },
      { ...snapshots("1.0.0"), ...snapshots("2.0.0") },
      { "hook@1.0.0": { peerDependencies: { view: "*" } } }
    )
  )
  for (const view of ["1.0.0", "2.0.0"])
    lockfile.snapshots[`kit@1.0.0(view@${view})`].transitivePeerDependencies = ["view"]
  box.write({ "pnpm-lock.yaml": lockfile })
  expect((await imported(box)).changed).toEqual([])
  const views = ["old", "new"].map((app) => versionAlong(box, `packages/${app}`, "kit", "hook", "view"))
  expect(views).toEqual(["1.0.0", "2.0.0"])
})

test("a workspace's peer does not take another workspace's version away from the packages that share it", async ({
  box
}) => {
  await publish(box, "view@1.0.0 view@2.0.0", { "hook@1.0.0": { peerDependencies: { view: "2" } } })
  box.monorepo({ app: { dependencies: { view: "2", hook: "1" } }, lib: { peerDependencies: { view: "1" } } })
  const root = box.read("package.json")
  box.write({
    "pnpm-lock.yaml": pnpmLock(
      box,
      { "packages/app": { view: "2.0.0", hook: "1.0.0(view@2.0.0)" }, "packages/lib": { view: "1.0.0" } },
      { "view@1.0.0": {}, "view@2.0.0": {}, "hook@1.0.0(view@2.0.0)": { view: "2.0.0" } },
      { "hook@1.0.0": { peerDependencies: { view: "2" } } }
    )
  })
  expect(await imported(box)).toMatchObject({ changed: [], unmetPeers: [] })
  expect([versionAlong(box, "packages/app", "hook", "view"), box.versionOf("packages/lib", "view")]).toEqual([
    "2.0.0",
    "1.0.0"
  ])
  expect(box.read("package.json")).toBe(root)
})

test.for([[["other"]], [["other", "pad"]]])(
  "pnpm's patch reaches a package that is installed as %j",
  async ([names], { box }) => {
    await publish(box, "pad@1.0.0")
    const each = (value) => Object.fromEntries(names.map((name) => [name, value]))
    box.write({
      "package.json": { dependencies: each("npm:pad@1") },
      "pad.patch": "--- /dev/null\n+++ b/note\n@@ -0,0 +1 @@\n+patched\n",
      "pnpm-workspace.yaml": "patchedDependencies: {pad@1.0.0: pad.patch}",
      "pnpm-lock.yaml": pnpmLock(box, { ".": each("pad@1.0.0") }, { "pad@1.0.0": {} })
    })
    await imported(box)
    for (const name of names) expect(box.read(`node_modules/${name}/note`)).toBe("patched\n")
  }
)

test("Berry's versions are kept for a jsr: spec, and for what an extension adds", async ({ box }) => {
  await publish(box, "@jsr/s__path@1.0.0 @jsr/s__path@1.1.0 top@1.0.0 leaf@1.0.0 leaf@2.0.0")
  box.write({
    "package.json": { dependencies: { "@s/path": "jsr:1", newer: "jsr:@s/path@^1.1.0", top: "1", leaf: "2" } },
    ".yarnrc.yml": { packageExtensions: { "top@*": { dependencies: { leaf: "*" } } } },
    "yarn.lock": [
      berryHeading,
      berryBlock("@s/path@jsr:1", "@s/path@1.0.0").replace("npm:", "jsr:"),
      berryBlock("newer@jsr:@s/path@^1.1.0", "@s/path@1.1.0").replace("npm:", "jsr:"),
      berryBlock("top@npm:1", "top@1.0.0"),
      berryBlock("leaf@npm:*", "leaf@1.0.0"),
      berryBlock("leaf@npm:2", "leaf@2.0.0")
    ].join("")
  })
  expect(await imported(box)).toMatchObject({ changed: [], dropped: [] })
  expect([box.versionOf(".", "@s/path"), versionAlong(box, ".", "top", "leaf")]).toEqual(["1.0.0", "1.0.0"])
})

test("devEngines that would stop the next install is named", async ({ box }) => {
  box.write({
    "package.json": { devEngines: { packageManager: { name: "pnpm" } } },
    "pnpm-lock.yaml": pnpmLock(box, {}, {})
  })
  expect((await tryImport(box)).value.left).toEqual([expect.stringContaining("devEngines.packageManager")])
})

const aliasBomb = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1} [*k${n}, *k${n}, *k${n}]\n`).join("")

test.for([
  ["pnpm-lock.yaml", "lockfileVersion: 5.4", "ELOCKFILEVERSION", "version 5.4"],
  ["yarn.lock", "__metadata:\n  version: 99\n", "ELOCKFILEVERSION", "version 99"],
  ["yarn.lock", "# yarn lockfile v2\n", "ELOCKFILEVERSION", "version 2"],
  ["bun.lock", '{"lockfileVersion": 7}', "ELOCKFILEVERSION", "version 7"],
  ["bun.lockb", "binary", "ELOCKFILEVERSION", "binary"],
  ["pnpm-lock.yaml", `k0: &k0 x\n${aliasBomb}`, "ETOOLARGE", "aliases"],
  ["pnpm-lock.yaml", "a: &a [*a]", "ETOOLARGE", "nests"],
  ["pnpm-lock.yaml", `a: ${"[".repeat(50_000)}`, "ETOOLARGE", "nests"],
  ["bun.lock", "[".repeat(50_000), "ETOOLARGE", "nests"],
  [
    "pnpm-lock.yaml",
    "lockfileVersion: '9.0'\nimporters: {.: {dependencies: {a: {version: 1.0.0}}}}",
    "ELOCKFILE",
    "a@1.0.0"
  ],
  ["yarn.lock", 'a@1:\n  version "1', "ELOCKFILE", "cannot be read"],
  ["bun.lock", '{"lockfileVersion": 1', "EJSONPARSE", "Invalid JSON"],
  ["yarn.lock", "\n", "ELOCKFILE", "empty"]
])("%s that cannot be trusted is refused (%#)", async ([name, text, code, words], { box }) => {
  box.write({ "package.json": {}, [name]: text })
  const { error } = await tryImport(box)
  expect([error?.code, error?.message, error?.file]).toEqual([
    code,
    expect.stringContaining(words),
    expect.stringContaining(name)
  ])
  expect(box.exists("package-lock.json")).toBe(false)
})
