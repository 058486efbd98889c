import { chmodSync, mkdirSync, symlinkSync, utimesSync } from "node:fs"
import { dirname } from "node:path"
import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { normalizeManifest } from "../../../src/model/manifest.ts"
import { packFolder } from "../../../src/packages/pack/pack-folder.ts"
import { unpack } from "../../support/archive.ts"
import { test } from "../../support/test.ts"

const pack = (box, folder = "packages/a") =>
  Effect.runPromise(
    packFolder(
      { path: box.path(folder), manifest: normalizeManifest(box.json(`${folder}/package.json`)) },
      { around: { root: box.root, workspaces: [box.path("packages/a"), box.path("packages/b")] } }
    )
  )
const pathsOf = ({ files }) => files.map(({ path }) => path).sort()
const touch = (box, ...paths) => box.write(Object.fromEntries(paths.map((path) => [`packages/a/${path}`, path])))
const installed = (location, version, fields = {}) => ({ [`${location}/package.json`]: { version, ...fields } })
const layoutOf = ({ bundle }) =>
  Object.fromEntries(bundle.packages.map(({ location, manifest }) => [location, manifest.version]))

function link(box, path, target) {
  mkdirSync(dirname(box.path(path)), { recursive: true })
  symlinkSync(box.path(target), box.path(path), "junction")
}

test("files picks the content, and entry points come along however they are spelled", async ({ box }) => {
  box.monorepo({ a: { files: ["dist", "!dist/*.map", "@types"], main: "./main.js", bin: "./cli.js" } })
  touch(box, "dist/x.js", "dist/x.map", "@types/x.d.ts", "main.js", "cli.js", "README.md", "notes.txt", ".npmrc")
  const packed = await pack(box)
  expect(pathsOf(packed)).toEqual(["@types/x.d.ts", "README.md", "cli.js", "dist/x.js", "main.js", "package.json"])
  expect(packed.files.filter(({ mode }) => mode === 0o755).map(({ path }) => path)).toEqual(["cli.js"])
})

test("an entry point in an ignored folder does not take the rest of it along", async ({ box }) => {
  box.monorepo({ a: { main: "./src/index.js" } })
  box.write({ "packages/a/.npmignore": "src\n" })
  touch(box, "src/index.js", "src/internal.js", "dist/index.js")
  expect(pathsOf(await pack(box))).toEqual(["dist/index.js", "package.json", "src/index.js"])
})

test("a workspace inherits ignore files, and a root leaves out its workspaces", async ({ box }) => {
  box.monorepo({ a: {} })
  box.write({ ".gitignore": "*.log\n" })
  touch(box, "index.js", "debug.log")
  link(box, "packages/a/outside", "packages")
  expect(pathsOf(await pack(box))).toEqual(["index.js", "package.json"])
  expect(pathsOf(await pack(box, "."))).toEqual(["package.json"])
})

test("times and the umask leave no trace, and long or foreign names survive", async ({ box }) => {
  const long = `${`${"deep".repeat(20)}/`.repeat(4)}größe.js`
  box.monorepo({ a: {} })
  touch(box, "index.js", long)
  const first = await pack(box)
  utimesSync(box.path("packages/a/index.js"), 5, 5)
  chmodSync(box.path("packages/a/index.js"), 0o600)
  expect((await pack(box)).bytes).toEqual(first.bytes)
  expect((await unpack(first.bytes))[`package/${long}`]).toBe(long)
})

test("hoisted bundles come along, nested where a name means another copy", async ({ box }) => {
  box.monorepo({
    a: { dependencies: { x: "1", y: "2", own: "2", gone: "1" }, bundleDependencies: ["x", "y", "gone"] }
  })
  box.write({
    ...installed("node_modules/x", "1.0.0", { dependencies: { y: "1", z: "1", own: "1" } }),
    "node_modules/x/.npmignore": "*.js",
    "node_modules/x/index.js": "",
    ...installed("node_modules/y", "1.0.0"),
    ...installed("node_modules/z", "1.0.0", { dependencies: { x: "1" }, optionalDependencies: { other: "1" } }),
    ...installed("node_modules/own", "1.0.0"),
    ...installed("packages/a/node_modules/y", "2.0.0"),
    ...installed("packages/a/node_modules/own", "2.0.0")
  })
  const packed = await pack(box)
  expect(layoutOf(packed)).toEqual({
    "node_modules/x": "1.0.0",
    "node_modules/y": "2.0.0",
    "node_modules/z": "1.0.0",
    "node_modules/x/node_modules/y": "1.0.0",
    "node_modules/x/node_modules/own": "1.0.0"
  })
  expect(pathsOf(packed)).toContain("node_modules/x/index.js")
  expect(packed.bundle.missing).toEqual(["gone"])
})

test("links into a store and to siblings are followed", async ({ box }) => {
  box.monorepo({ a: { dependencies: { b: "1" }, bundleDependencies: true }, b: { dependencies: { x: "1" } } })
  box.write({
    "packages/b/.npmignore": "draft.js",
    "packages/b/draft.js": "",
    ...installed("node_modules/.store/x/node_modules/x", "1.0.0", { dependencies: { y: "1" } }),
    ...installed("node_modules/.store/y/node_modules/y", "1.0.0")
  })
  link(box, "packages/a/node_modules/b", "packages/b")
  link(box, "packages/b/node_modules/x", "node_modules/.store/x/node_modules/x")
  link(box, "node_modules/.store/x/node_modules/y", "node_modules/.store/y/node_modules/y")
  expect(pathsOf(await pack(box))).toEqual([
    ...["b/node_modules/x", "b", "y"].map((name) => `node_modules/${name}/package.json`),
    "package.json"
  ])
})
