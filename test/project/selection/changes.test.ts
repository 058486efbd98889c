import { symlinkSync } from "node:fs"
import { expect } from "vitest"
import { selectionOf } from "../../../src/project/selection/selection.ts"
import { commitAll, locked, writeLock } from "../../support/locking.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const members = {
  api: { dependencies: { server: "1" } },
  docs: { dependencies: { util: "2" } },
  web: { dependencies: { api: "1" } }
}
const root = { devDependencies: { linter: "1" }, patchedDependencies: { "util@2.0.0": "fixes/util.patch" } }
const lock = {
  server: locked("1.0.0", { dependencies: { util: "1" } }),
  util: locked("1.0.0"),
  linter: locked("1.0.0"),
  "packages/docs/node_modules/util": locked("2.0.0")
}

function project(box) {
  box.monorepo(members, root)
  box.write({ "fixes/util.patch": "one", "patches/server+1.0.0.patch": "one" })
  box.write({ "packages/web/tsconfig.json": { extends: "../../configs/web" }, "tsconfig.base.json": {} })
  box.write({ "configs/web.json": { extends: ["../tsconfig.base.json"] } })
  writeLock(box, lock)
}

async function changed(box, filter = "[main]", cwd = ".") {
  const { value, error } = await inProject(box, selectionOf, { settings: { filter: [filter] }, cwd })
  return error ?? value.packages.map(({ name }) => name).join(" ")
}

const relock = (entries) => (box) => writeLock(box, { ...lock, ...entries })
const reroot = (fields) => (box) => box.monorepo(members, { ...root, ...fields })
const write = (path) => (box) => box.write({ [path]: "two" })

test.for([
  ["an indirect package", relock({ util: locked("1.1.0") }), "api"],
  ["a hash", relock({ util: locked("1.0.0", { integrity: "sha512-other" }) }), "api"],
  ["a tool of the root", relock({ linter: locked("1.1.0") }), "api docs web"],
  ["a package's place alone", relock({ util: locked("2.0.0"), "server>util": locked("1.0.0") }), ""],
  ["a script of the root", reroot({ scripts: { test: "true" } }), ""],
  ["an override", reroot({ overrides: { server: { util: "1.0.1" } } }), "api"],
  ["an override for a workspace", reroot({ overrides: { docs: { util: "2.0.1" } } }), "docs"],
  ["an extension", reroot({ packageExtensions: { "util@2": { dependencies: { more: "1" } } } }), "docs"],
  ["an extension file that is not locked yet", write(".npm-extension.mjs"), "api docs web"],
  ["a declared patch", write("fixes/util.patch"), "docs"],
  ["a new patch of patch-package", write("patches/util+1.0.0.patch"), "api"],
  ["a deleted one", (box) => box.remove("patches"), "api"],
  ["the base of a tsconfig's base", write("tsconfig.base.json"), "web"],
  ["a base to nothing", (box) => box.remove("configs"), "web"],
  ["a tsconfig that nobody extends", write("tsconfig.json"), ""],
  ["the lockfile to junk", write("package-lock.json"), "api docs web"]
])("changing %s", async ([, change, expected], { box }) => {
  project(box)
  await commitAll(box)
  change(box)
  expect(await changed(box)).toBe(expected)
  await commitAll(box)
  project(box)
  expect(await changed(box, "[HEAD~1...HEAD]")).toBe(expected)
})

test("a linked folder counts for those that load it", async ({ box }) => {
  box.monorepo({ a: { dependencies: { vendored: "file:../../vendor" } }, b: {} })
  box.write({ "vendor/package.json": { name: "vendored" } })
  await commitAll(box)
  box.write({ "vendor/index.js": "" })
  expect(await changed(box)).toBe("a")
})

test.for([
  ["shared/index.js", "a"],
  ["settings.json", "b"],
  ["shared.js", ""]
])("%s counts for those that have a link to it", async ([file, expected], { box }) => {
  box.monorepo({ a: {}, b: {} })
  box.write({ "shared/index.js": "", "settings.json": "" })
  symlinkSync("../../shared", box.path("packages/a/shared"))
  symlinkSync("../../settings.json", box.path("packages/b/settings.json"))
  await commitAll(box)
  box.write({ [file]: "new" })
  expect(await changed(box)).toBe(expected)
})

test("a project in a subfolder sees a workspace beside it", async ({ box }) => {
  box.write({
    "app/package.json": { workspaces: ["inner", "../outer"] },
    "app/inner/package.json": { name: "inner" },
    "outer/package.json": { name: "outer" }
  })
  await commitAll(box)
  box.write({ "outer/new.js": "", "unrelated.js": "" })
  expect(await changed(box, "[main]", "app")).toBe("outer")
})

test("a submodule's workspaces change one by one, or all where its old commit is missing", async ({ box }) => {
  box.write({ "package.json": { workspaces: ["sub/*"] }, "sub/a/package.json": {}, "sub/b/package.json": {} })
  await commitAll(box, "sub")
  await commitAll(box)
  expect(await changed(box)).toBe("")
  box.write({ "sub/a/new.js": "" })
  expect(await changed(box)).toBe("a")
  await commitAll(box, "sub")
  expect(await changed(box)).toBe("a")
  await commitAll(box)
  expect(await changed(box, "[HEAD~1...HEAD]")).toBe("a")
  box.remove("sub/.git")
  await commitAll(box, "sub")
  expect(await changed(box, "[HEAD~1]")).toBe("a b")
})

test("a shallow clone is refused, with a way out that works", async ({ box }) => {
  project(box)
  await commitAll(box)
  await box.git("checkout -qb topic")
  box.write({ "packages/docs/new.js": "" })
  await commitAll(box)
  await box.git(`clone -q --depth 1 file://${box.path(".")} clone`)
  const refusal = { code: "EGITREF", hint: expect.stringContaining("--unshallow") }
  expect(await changed(box, "[origin/main]", "clone")).toMatchObject(refusal)
  await box.git("fetch -q --depth 1 origin main:refs/remotes/origin/main", { cwd: "clone" })
  expect((await changed(box, "[main]", "clone")).hint).toBe("Did you mean origin/main?")
  const error = await changed(box, "[origin/main]", "clone")
  expect(error).toMatchObject(refusal)
  await box.git(/git (fetch .*?) and/.exec(error.hint)[1].replaceAll("'", ""), { cwd: "clone" })
  expect(await changed(box, "[origin/main]", "clone")).toBe("docs")
})
