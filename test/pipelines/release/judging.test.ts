import { expect } from "vitest"
import { tarball } from "../../support/archive.ts"
import { command, succeed } from "../../support/commands.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"
import { answerFirst, publishAll, reply, statuses } from "./publishing.ts"

const swapsManifest = (event) => ({ scripts: { [event]: "cp next.json package.json" } })
const idsOf = (uploads) => uploads.map(({ manifest }) => `${manifest.name}@${manifest.version}`)

test.for([
  ["ENEEDTAG", { version: "2.0.0-canary.1" }],
  ["EPRIVATE", { private: true }],
  ["EPRIVATEDEP", { dependencies: { secret: "workspace:*" } }],
  ["EINVALIDTAGNAME", { publishConfig: { tag: "1.x" } }]
])("%s, though a script caused it, stops everything before the first upload", async ([code, fields], { box }) => {
  const uploads = acceptUploads(box)
  box.monorepo({ a: {}, secret: { private: true }, z: swapsManifest("prepack") })
  box.write({ "packages/z/next.json": { name: "z", version: "1.0.0", ...fields } })
  expect([(await publishAll(box)).error?.code, uploads]).toEqual([code, []])
})

test("what a script mends or bumps is published", async ({ box }) => {
  const uploads = acceptUploads(box)
  await box.registry.publish({ "bumped@1.0.0": {} })
  box.monorepo({
    bumped: swapsManifest("prepublishOnly"),
    lean: { version: "0.0.0-unset", dependencies: { secret: "*" }, ...swapsManifest("prepare") },
    secret: { private: true }
  })
  box.write({
    "packages/bumped/next.json": { name: "bumped", version: "1.0.1" },
    "packages/lean/next.json": { name: "lean", version: "3.0.0" }
  })
  await publishAll(box)
  expect(idsOf(uploads)).toEqual(["bumped@1.0.1", "lean@3.0.0"])
})

test("a released package that no longer builds stops others only under require-bump", async ({ box }) => {
  acceptUploads(box)
  await box.registry.publish({ "old@1.0.0": {} })
  box.monorepo({ app: { dependencies: { old: "^1" } }, old: { scripts: { prepack: "exit 3" } } })
  expect(statuses(await publishAll(box, { "require-bump": true }))).toEqual(["old failed", "app held-back"])
  const result = await publishAll(box)
  expect(statuses(result)).toEqual(["old already-published", "app published"])
  expect(result.warnings).toEqual([expect.stringContaining("old@1.0.0 could not be compared")])
})

test("another tool's archive of the same files is no difference, and an edit is named", async ({ box }) => {
  const uploads = acceptUploads(box)
  const exports = { import: "./a.js", default: "./b.js" }
  box.monorepo({ fresh: {}, lib: { exports, dependencies: { x: "1", y: "1" } } })
  box.write({ "packages/lib/a.js": "a", "packages/lib/b.js": "b" })
  const manifest = { dependencies: { y: "1", x: "1" }, gitHead: "abc", exports, version: "1.0.0", name: "lib" }
  const entries = { "lib/b.js": "b", "lib/package.json": JSON.stringify(manifest), "lib/a.js": "a" }
  box.registry.serve(manifest, await tarball(entries))
  expect((await publishAll(box, { "dry-run": true, "require-bump": true })).error).toBeUndefined()

  box.monorepo({ lib: { exports: { default: "./b.js", import: "./a.js" }, dependencies: { x: "1", y: "1" } } })
  box.write({ "packages/lib/a.js": "edited", "packages/lib/c.js": "new" })
  box.remove("packages/lib/b.js")
  const finding = expect.stringMatching(/^lib@1\.0\.0 differs .*: a\.js, b\.js, c\.js, package\.json$/)
  expect((await publishAll(box, { "require-bump": true })).error).toMatchObject({ code: "ENEEDBUMP", message: finding })
  expect(uploads).toEqual([])
  expect((await publishAll(box)).warnings).toEqual([finding])
  expect(idsOf(uploads)).toEqual(["fresh@1.0.0"])
})

test("require-bump does not pass a release that it cannot download", async ({ box }) => {
  acceptUploads(box)
  await box.registry.publish({ "lib@1.0.0": {} })
  box.registry.tarballs.clear()
  box.monorepo({ lib: {} })
  expect((await publishAll(box, { "require-bump": true })).error.message).toMatch(/could not be compared.*404/)
})

async function released(box) {
  acceptUploads(box)
  box.monorepo({
    core: { files: ["out.js"], scripts: { prepack: `cp source.js out.js && ${mark("built")}` } },
    pinned: { dependencies: { core: "workspace:*" } },
    further: { dependencies: { pinned: "1.0.0" } },
    loose: { dependencies: { core: "*" } },
    site: { private: true, dependencies: { core: "1.0.0" } }
  })
  box.write({ "packages/core/source.js": "first" })
  await publishAll(box)
  const names = ["core", "pinned", "further", "loose", "site"]
  return () => names.map((name) => box.json(`packages/${name}/package.json`).version).join(" ")
}

test("version --changed follows a change through the packed manifests, once", async ({ box }) => {
  const versions = await released(box)
  box.write({ "packages/core/source.js": "second", "packages/site/page.js": "" })
  box.monorepo({ unreleased: {} })
  expect((await succeed(box, "version minor --changed --dry-run")).stdout.split("\n")).toEqual([
    ...["core 1.0.0 -> 1.1.0", "  out.js"],
    ...["pinned 1.0.0 -> 1.1.0", "  package.json"],
    ...["further 1.0.0 -> 1.1.0", "  package.json"]
  ])
  expect(versions()).toBe("1.0.0 1.0.0 1.0.0 1.0.0 1.0.0")
  await succeed(box, "version minor --changed")
  expect((await succeed(box, "version minor --changed")).stdout).toBe("")
  expect(versions()).toBe("1.1.0 1.1.0 1.1.0 1.0.0 1.0.0")
  expect((await publishAll(box, { "require-bump": true })).error).toBeUndefined()
})

test("version --changed compares what prepublishOnly builds, and keeps the manifest that it strips", async ({
  box
}) => {
  acceptUploads(box)
  const fields = { files: ["out.js"], scripts: { prepublishOnly: "cp source.js out.js && cp next.json package.json" } }
  box.monorepo({ lib: fields })
  box.write({
    "packages/lib/source.js": "first",
    "packages/lib/next.json": { name: "lib", version: "1.0.0", files: ["out.js"] }
  })
  await publishAll(box)
  box.monorepo({ lib: fields })
  box.remove("packages/lib/out.js")
  expect((await succeed(box, "version patch --changed")).stdout).toBe("")
  box.write({ "packages/lib/source.js": "second" })
  await succeed(box, "version patch --changed")
  expect(box.json("packages/lib/package.json")).toMatchObject({ version: "1.0.1", ...fields })
})

test("version --changed bumps who bundles a changed sibling, and who bundles one whose pin moves", async ({ box }) => {
  acceptUploads(box)
  box.monorepo({
    core: {},
    inner: { private: true, peerDependencies: { core: "1.0.0" } },
    app: { dependencies: { inner: "*" }, bundleDependencies: ["inner"] }
  })
  await succeed(box, "install")
  await publishAll(box)
  box.write({ "packages/core/index.js": "" })
  expect((await succeed(box, "version patch --changed")).stdout).toMatch(/app 1\.0\.0 -> 1\.0\.1/)
  expect((await succeed(box, "version patch --changed")).stdout).toBe("")
})

test("version --changed does not guess where the registry fails, or the next version is taken", async ({ box }) => {
  const versions = await released(box)
  box.write({ "packages/loose/index.js": "" })
  await box.registry.publish({ "loose@1.0.1": {} })
  expect((await command(box, "version patch --changed")).error.code).toBe("ESAMEVERSION")
  answerFirst(box.registry, ({ path }, response) => path === "loose" && reply(response, 403))
  expect((await command(box, "version minor --changed")).error.code).toBe("E403")
  expect(versions()).toBe("1.0.0 1.0.0 1.0.0 1.0.0 1.0.0")
})

test("a manifest that postpublish would have put back is put back where nothing is uploaded", async ({ box }) => {
  acceptUploads(box, ({ path }, response) => path === "refused" && reply(response, 403))
  await box.registry.publish({ "out@1.0.0": {} })
  const scripts = { prepack: "cp next.json package.json", postpublish: "true" }
  const names = ["out", "refused", "sent"]
  box.monorepo(Object.fromEntries(names.map((name) => [name, { scripts, notes: "uncommitted" }])))
  for (const name of names) box.write({ [`packages/${name}/next.json`]: { name, version: "1.0.0", scripts } })
  const notes = () => names.map((name) => box.json(`packages/${name}/package.json`).notes)
  await succeed(box, "version patch --changed --dry-run")
  expect(notes()).toEqual(["uncommitted", "uncommitted", "uncommitted"])
  expect(statuses(await publishAll(box))).toEqual(["out already-published", "refused failed", "sent published"])
  expect(notes()).toEqual(["uncommitted", "uncommitted", undefined])
})
