import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { pack } from "../../../src/pipelines/release/pack.ts"
import { publishTarball } from "../../../src/pipelines/release/publish.ts"
import { integrityOf, unpack } from "../../support/archive.ts"
import { inProject } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"
import { publishAll, reply, statuses } from "./publishing.ts"

test("every form of workspace: and catalog: is rewritten, in the tarball and the metadata alone", async ({ box }) => {
  const uploads = acceptUploads(box)
  const dependencies = {
    b: "workspace:*",
    alias: "workspace:b@~",
    path: "workspace:../b",
    x: "catalog:",
    y: "catalog:old"
  }
  box.monorepo(
    {
      a: {
        dependencies,
        peerDependencies: { b: "workspace:>=1" },
        devDependencies: { b: "workspace:^", c: "workspace:^" }
      },
      b: { version: "1.2.3" },
      c: { private: true, version: undefined }
    },
    { catalog: { x: "^1" }, catalogs: { old: { y: "npm:z@2" } } }
  )
  const onDisk = box.read("packages/a/package.json")
  expect(statuses(await publishAll(box))).toEqual(["c private", "b published", "a published"])
  const { manifest, bytes } = uploads[1]
  for (const json of [manifest, JSON.parse((await unpack(bytes))["package/package.json"])]) {
    expect(json).toMatchObject({
      dependencies: { b: "1.2.3", alias: "npm:b@~1.2.3", path: "npm:b@1.2.3", x: "^1", y: "npm:z@2" },
      peerDependencies: { b: ">=1" },
      devDependencies: { b: "^1.2.3", c: "*" }
    })
  }
  expect(manifest.dist.integrity).toBe(integrityOf(bytes))
  expect(box.read("packages/a/package.json")).toBe(onDisk)
})

test("a failure holds back its dependents, and a second run takes up the rest", async ({ box }) => {
  let isDown = true
  acceptUploads(box, ({ path }, response) => isDown && path === "core" && reply(response, 403))
  box.monorepo({
    app: { dependencies: { ui: "^1" } },
    core: {},
    other: {},
    ui: { dependencies: { core: "^1" } }
  })
  const first = await publishAll(box)
  expect(statuses(first)).toEqual(["core failed", "ui held-back", "app held-back", "other published"])
  expect(first.value[0].error.code).toBe("E403")
  isDown = false
  expect(statuses(await publishAll(box))).toEqual([
    "other already-published",
    "core published",
    "ui published",
    "app published"
  ])
})

test.for([
  ["EPRIVATEDEP", { dependencies: { secret: "^1" } }],
  ["EPRIVATEDEP", { peerDependencies: { secret: "workspace:*" } }],
  ["ENEEDTAG", { version: "2.0.0-rc.1" }],
  ["ENEEDTAG", { name: "old" }],
  ["EBADSEMVER", { version: "one" }],
  ["EMANIFEST", { version: undefined }],
  ["EUSAGE", { publishConfig: { provenance: true } }],
  ["EUNSCOPED", { publishConfig: { access: "restricted" } }],
  ["EINVALIDTAGNAME", { publishConfig: { tag: "v1.4" } }],
  ["ENEEDAUTH", { name: "@elsewhere/z" }]
])("%s stops everything before the first upload: %j", async ([code, z], { box }) => {
  const uploads = acceptUploads(box)
  await box.registry.publish({ "old@2.0.0": {} })
  box.monorepo({ a: { scripts: { prepack: mark("ran") } }, secret: { private: true }, z })
  expect((await publishAll(box, { "@elsewhere:registry": (await box.addRegistry()).url })).error).toMatchObject({
    code
  })
  expect([uploads, box.marks()]).toEqual([[], []])
})

test("a root is private unless it says otherwise", async ({ box }) => {
  acceptUploads(box)
  box.monorepo({ a: {} }, { version: "1.0.0", private: undefined })
  expect((await publishAll(box, { workspaces: undefined })).error.code).toBe("EPRIVATE")
  expect(statuses(await publishAll(box, { "include-workspace-root": true }))).toEqual([
    "monorepo private",
    "a published"
  ])
})

test("publishConfig yields to flags only", async ({ box }) => {
  const registry = await box.addRegistry()
  const uploads = acceptUploads(box, undefined, registry)
  box.write({ ".npmrc": `${box.read(".npmrc")}tag=file\n` })
  box.monorepo({ a: { name: "@s/a", publishConfig: { registry: registry.url, tag: "own", access: "restricted" } } })
  await publishAll(box, { access: "public" })
  expect(uploads[0].document).toMatchObject({ _id: "@s/a", access: "public", "dist-tags": { own: "1.0.0" } })
})

test("scripts run in npm's order, what they build is published, and a dry run sends nothing", async ({ box }) => {
  const uploads = acceptUploads(box)
  const events = ["prepublishOnly", "prepack", "prepare", "postpack", "publish", "postpublish"]
  const scripts = Object.fromEntries(events.map((event) => [event, mark(event)]))
  scripts.prepare += " && echo hello > README.md && echo {} > binding.gyp"
  box.monorepo({ a: { scripts, bin: "./cli.js", repository: "github:o/r" } })
  expect(statuses(await publishAll(box, { "dry-run": true, "ignore-scripts": true }))).toEqual(["a published"])
  expect([uploads, box.marks()]).toEqual([[], []])
  await publishAll(box)
  expect(box.marks()).toEqual(events)
  expect(uploads[0].manifest).toMatchObject({
    readme: "hello\n",
    bin: { a: "cli.js" },
    scripts: { install: "node-gyp rebuild" },
    repository: { type: "git", url: "git+https://github.com/o/r.git" }
  })
})

test("a one-time password is asked for once, and its lack is named", async ({ box }) => {
  acceptUploads(
    box,
    ({ headers }, response) => headers["npm-otp"] !== "123" && reply(response, 401, {}, { "www-authenticate": "OTP" })
  )
  box.monorepo({ a: {}, b: {}, c: {} })
  expect((await publishAll(box, { workspace: ["a"] })).value[0].error.code).toBe("EOTP")
  expect(statuses(await publishAll(box, { workspace: ["a"], otp: "123" }))).toEqual(["a published"])
  const answers = ["123", "wrong"]
  const result = await publishAll(box, {}, { prompts: { ask: () => Effect.sync(() => answers.shift()) } })
  expect(statuses(result)).toEqual(["a already-published", "b published", "c published"])
})

test("an upload whose answer was lost still counts", async ({ box }) => {
  const uploads = acceptUploads(box)
  const accept = box.registry.intercept
  const unheard = { writeHead: () => ({ end() {} }) }
  box.registry.intercept = (request, response) =>
    uploads.length === 0 ? accept(request, unheard) && reply(response, 502) : accept(request, response)
  box.monorepo({ a: {} })
  expect(statuses(await publishAll(box))).toEqual(["a published"])
  expect(uploads).toHaveLength(1)
})

test("a built folder and a packed tarball can be published", async ({ box }) => {
  const uploads = acceptUploads(box)
  box.monorepo({ a: {}, b: {} })
  box.write({ "packages/a/dist/package.json": { name: "a", version: "3.0.0", dependencies: { b: "workspace:^" } } })
  await publishAll(box, {}, { folder: "packages/a/dist" })
  expect(uploads[0].manifest).toMatchObject({ version: "3.0.0", dependencies: { b: "^1.0.0" } })
  const [{ path, tarball }] = (await inProject(box, pack, { cwd: "packages/b" })).value
  expect((await inProject(box, (project) => publishTarball(project, path))).value.tarball).toEqual(tarball)
  box.write({ "bad.tgz": "x".repeat(600) })
  expect((await inProject(box, (project) => publishTarball(project, "bad.tgz"))).error.file).toBe(box.path("bad.tgz"))
})

test("warns of a sibling that an installer would not find", async ({ box }) => {
  acceptUploads(box)
  const dependencies = { fresh: "workspace:^", alias: "workspace:known@*", near: "file:../near" }
  box.monorepo({ app: { dependencies }, fresh: {}, known: {}, near: {} })
  await publishAll(box, { workspace: ["known"] })
  expect((await publishAll(box, { workspace: ["app"] })).warnings).toEqual([
    expect.stringContaining("near@file:../near"),
    expect.stringContaining("fresh@^1.0.0")
  ])
})

test("the metadata has the long forms that npm sends", async ({ box }) => {
  const uploads = acceptUploads(box)
  box.monorepo({ a: { author: "team <team@example.com>", keywords: "x, y", repository: "github:owner/repo" } })
  await publishAll(box)
  expect(uploads[0].manifest).toMatchObject({
    author: { name: "team", email: "team@example.com" },
    keywords: ["x", "y"],
    bugs: { url: "https://github.com/owner/repo/issues" },
    homepage: "https://github.com/owner/repo#readme"
  })
})

test("in a partial checkout, only a package's own workspace: ranges must lead somewhere", async ({ box }) => {
  const uploads = acceptUploads(box)
  box.monorepo({ a: {}, b: { dependencies: { gone: "workspace:*" } } })
  expect((await publishAll(box)).error).toMatchObject({ code: "ENOWORKSPACE" })
  expect(uploads).toEqual([])
  expect(statuses(await publishAll(box, { workspace: ["a"] }))).toEqual(["a published"])
})

test("bail holds back all that comes after a failure", async ({ box }) => {
  acceptUploads(box)
  box.monorepo({ a: { scripts: { prepublishOnly: "exit 1" } }, b: {} })
  expect(statuses(await publishAll(box, { bail: true }))).toEqual(["a failed", "b held-back"])
})

test("a dependent asks for the version that a script gave its sibling", async ({ box }) => {
  const uploads = acceptUploads(box)
  const scripts = { prepublishOnly: "cp next.json package.json" }
  box.monorepo({ app: { dependencies: { lib: "workspace:*" } }, lib: { scripts } })
  box.write({ "packages/lib/next.json": { name: "lib", version: "1.1.0" } })
  await publishAll(box)
  expect(uploads[1].manifest.dependencies).toEqual({ lib: "1.1.0" })
})

test("a tarball with a workspace: range is refused", async ({ box }) => {
  const uploads = acceptUploads(box)
  box.write({ "package.json": { name: "a", version: "1.0.0", dependencies: { b: "workspace:*" } } })
  await box.run("pack", { program: ["npm"] })
  const { error } = await inProject(box, (project) => publishTarball(project, "a-1.0.0.tgz"))
  expect([error.code, uploads]).toEqual(["EUNSUPPORTEDPROTOCOL", []])
})
