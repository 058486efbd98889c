import { existsSync } from "node:fs"
import * as PlatformError from "@effect/platform/Error"
import * as FileSystem from "@effect/platform/FileSystem"
import { Effect, Option } from "effect"
import { expect } from "vitest"
import { fromFileSystem, layer, ProjectFiles, plan, type ReadableFileSystem } from "../../../src/index.ts"
import { test } from "../../support/test.ts"

const root = "/only-in-memory"
const failure = (reason) => new PlatformError.SystemError({ module: "FileSystem", method: "stat", reason })

/** Every answer comes on a later turn of the event loop. */
function inMemory(contents, links = {}): ReadableFileSystem {
  const textOf = (content) => (typeof content === "string" ? content : JSON.stringify(content))
  const files = new Map(Object.entries(contents).map(([path, content]) => [`${root}/${path}`, textOf(content)]))
  const paths = [...files.keys(), ...Object.keys(links).map((link) => `${root}/${link}`)]
  const follow = (path) => Object.entries(links).reduce((at, [from, to]) => at.replace(from, to), path)
  const namesIn = (folder) => [
    ...new Set(
      paths.flatMap((path) => (path.startsWith(`${folder}/`) ? path.slice(folder.length + 1).split("/", 1) : []))
    )
  ]
  const later = (answer) => (given) => {
    const path = follow(given)
    const exists = files.has(path) || namesIn(path).length > 0
    return Effect.delay(exists ? Effect.succeed(answer(path)) : Effect.fail(failure("NotFound")), 1)
  }
  return FileSystem.makeNoop({
    stat: later((path) => ({
      type: files.has(path) ? "File" : "Directory",
      size: FileSystem.Size(files.get(path)?.length ?? 0),
      mtime: Option.none()
    })),
    readFile: later((path) => Buffer.from(files.get(path))),
    readDirectory: later(namesIn),
    realPath: later((path) => path)
  })
}

const planIn = (box, fileSystem, cwd = root) =>
  plan({ cwd, settings: { cache: box.path("../cache") } }).pipe(
    Effect.provideService(ProjectFiles, fromFileSystem(fileSystem)),
    Effect.provide(layer)
  )

test("plans a monorepo that is only in memory", async ({ box }) => {
  await box.registry.publish({ "leaf@1.0.0": {}, "leaf@1.5.0": {} })
  const project = (range) => ({
    "package.json": { name: "shop", workspaces: ["apps/*", "libs/**", "!libs/old"] },
    ".npmrc": `registry=${box.registry.url}\nlockfile-version=2\n`,
    "apps/web/package.json": { name: "web", dependencies: { leaf: range, core: "^1", tool: "file:../../vendor/tool" } },
    "libs/deep/core/package.json": { name: "core", version: "1.2.0" },
    "libs/old/package.json": { name: "old" },
    "elsewhere/docs/package.json": { name: "docs" },
    "vendor/tool/package.json": { name: "tool", version: "3.0.0", directories: { bin: "bin" } },
    "vendor/tool/bin/sharpen": ""
  })
  const lockOf = async (files) => {
    const fileSystem = inMemory(files, { "apps/linked": "elsewhere/docs" })
    return JSON.parse((await Effect.runPromise(planIn(box, fileSystem, `${root}/apps/web`))).lockfile.text)
  }

  const lock = await lockOf(project("1.0.0"))
  const targets = Object.values(lock.packages).flatMap(({ link, resolved }) => (link ? [resolved] : []))
  expect(targets.sort()).toEqual(["apps/linked", "apps/web", "libs/deep/core", "vendor/tool"])
  expect(lock.lockfileVersion).toBe(2)
  expect(lock.packages["vendor/tool"]).toMatchObject({ version: "3.0.0", bin: { sharpen: "bin/sharpen" } })

  const leafIn = async (files) => (await lockOf(files)).packages["node_modules/leaf"].version
  expect(await leafIn(project("^1"))).toBe("1.5.0")
  expect(await leafIn({ ...project("^1"), "package-lock.json": lock })).toBe("1.0.0")
  expect(existsSync(root)).toBe(false)
})

test("does not take a folder that it may not list for an empty one", async ({ box }) => {
  const readable = inMemory({ "package.json": { workspaces: ["apps/*"] }, "apps/web/package.json": {} })
  const closed = { ...readable, readDirectory: () => Effect.fail(failure("PermissionDenied")) }
  expect(await Effect.runPromise(Effect.flip(planIn(box, closed)))).toMatchObject({
    code: "EACCES",
    file: `${root}/apps`
  })
})
