import { readlinkSync, renameSync, symlinkSync } from "node:fs"
import { expect } from "vitest"
import { deploy } from "../../../src/pipelines/deploy/deploy.ts"
import { succeed } from "../../support/commands.ts"
import { lineIn, rewording, withPoem } from "../../support/patching.ts"
import { installIn } from "../../support/planning.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

/** Deploys `api`, and leaves the result as all that there is of the project. */
async function deployed(box) {
  await installIn(box)
  const options = { settings: { workspace: ["api"] }, host: { cores: 1 } }
  const { error, warnings } = await inProject(box, (project) => deploy(project, "out"), options)
  if (error) throw error
  renameSync(box.path("out"), box.path("../out"))
  box.remove(".")
  renameSync(box.path("../out"), box.root)
  return warnings
}

test("patches of both kinds and extensions come along, and survive a clean install there", async ({ box }) => {
  const packages = ["verse", "@s/song", "tool", "extra"].map((name) => [`${name}@1.0.0`, withPoem()])
  await box.registry.publish(Object.fromEntries(packages))
  box.monorepo(
    { api: { dependencies: { verse: "^1", "@s/song": "^1" }, devDependencies: { tool: "^1" } } },
    {
      patchedDependencies: { verse: "fix/v.patch", tool: "fix/t.patch" },
      packageExtensions: { verse: { dependencies: { extra: "^1" } } }
    }
  )
  box.write({
    ".npm-extension.cjs": "exports.transformManifest = (manifest) => manifest",
    "fix/v.patch": rewording("declared"),
    "fix/t.patch": rewording("unshipped"),
    "packages/api/fix/v.patch": "the workspace's own",
    "patches/@s+song+1.0.0+001+first.patch": rewording("once", "third", "node_modules/@s/song/"),
    "patches/@s+song+1.0.0+002+second.patch": rewording("twice", "once", "node_modules/@s/song/")
  })
  await deployed(box)
  const lines = () => ["verse", "@s/song", "extra"].map((name) => lineIn(box, name))
  expect(lines()).toEqual(["declared", "twice", "third"])
  expect([box.read("fix/v.patch"), box.exists("fix/t.patch")]).toEqual(["the workspace's own", false])
  await installIn(box, { frozen: true })
  expect(lines()).toEqual(["declared", "twice", "third"])
})

test.for([
  ["patch-package", undefined],
  ["npx --no patch-package --error-on-fail && echo done", "echo done"]
])("a workspace's own %s is not called where it is not installed", async ([postinstall, left], { box }) => {
  await box.registry.publish({ "verse@1.0.0": withPoem() })
  box.monorepo({ api: { dependencies: { verse: "^1" }, scripts: { postinstall } } })
  box.write({ "packages/api/patches/verse+1.0.0.patch": rewording("mended", "third", "node_modules/verse/") })
  await succeed(box, "install --ignore-scripts")
  await succeed(box, "deploy out -w api")
  expect(box.json("out/package.json").scripts.postinstall).toBe(left)
  expect(lineIn(box, "../out/node_modules/verse")).toBe("mended")
})

test("a link stays where its target is deployed, and is else copied or named", async ({ box }) => {
  await box.registry.publish({ "verse@1.0.0": withPoem() })
  box.monorepo({ api: { files: ["build"], dependencies: { verse: "^1", lib: "*" } }, lib: {} })
  box.write({ "packages/api/build/real/a.txt": "a", "assets/logo.txt": "logo", "../elsewhere": "", ".env": "secret" })
  const links = {
    inner: box.path("packages/api/build/real"),
    sibling: "../../lib",
    dependency: "../../../node_modules/verse",
    assets: "../../../assets",
    outside: box.path("../elsewhere"),
    broken: "nothing"
  }
  for (const [name, target] of Object.entries(links)) symlinkSync(target, box.path(`packages/api/build/${name}`))
  symlinkSync("../../.env", box.path("packages/api/.env"))
  const warnings = await deployed(box)
  const targets = ["inner", "sibling", "dependency"].map((name) => readlinkSync(box.path(`build/${name}`)))
  expect(targets).toEqual(["real", "../local_modules/lib", "../node_modules/verse"])
  expect([box.read("build/assets/logo.txt"), box.exists(".env")]).toEqual(["logo", false])
  expect(warnings.map((warning) => /build\/(\w+)/.exec(warning)[1]).sort()).toEqual(["broken", "outside"])
})

test.for([
  ["the workspace", "api", { leaf: "1.0.0", api: { leaf: "2.0.0" } }],
  ["a sibling", "lib", { lib: { leaf: "2.0.0" } }]
])("an override in the scope of %s holds, also for npm ci", async ([, user, overrides], { box }) => {
  await box.registry.publish({ "leaf@1.0.0": {}, "leaf@2.0.0": {}, "mid@1.0.0": { dependencies: { leaf: "^1" } } })
  const needs = (name, more) => ({ dependencies: { ...more, ...(name === user && { mid: "^1" }) } })
  box.monorepo({ api: needs("api", { lib: "*" }), lib: needs("lib") }, { overrides })
  await deployed(box)
  await box.npm("ci")
  expect(box.versionOf(box.locate(user === "api" ? "." : "local_modules/lib", "mid"), "leaf")).toBe("2.0.0")
})

test.for([{}, { leaf: "1.0.0" }])(
  "a copy that another workspace's override decided is deployed as it is locked, beside %j",
  async (others, { box }) => {
    await box.registry.publish({ "leaf@1.0.0": {}, "leaf@2.0.0": {}, "mid@1.0.0": { dependencies: { leaf: "^1" } } })
    const needs = { dependencies: { mid: "^1" } }
    box.monorepo({ admin: needs, api: needs }, { overrides: { ...others, admin: { leaf: "^2" } } })
    await deployed(box)
    await box.npm("ci")
    await box.npm("ls --all")
    expect(box.versionOf(box.locate(".", "mid"), "leaf")).toBe("2.0.0")
  }
)

test("a bundled copy that stays unpatched is named once", async ({ box }) => {
  const contents = { "node_modules/verse/package.json": JSON.stringify({ name: "verse", version: "1.0.0" }) }
  const book = { dependencies: { verse: "^1" }, bundleDependencies: ["verse"], contents }
  await box.registry.publish({ "verse@1.0.0": withPoem(), "book@1.0.0": book })
  box.monorepo({ api: { dependencies: { verse: "^1", book: "^1" } } }, { patchedDependencies: { verse: "v.patch" } })
  box.write({ "v.patch": rewording("mended") })
  expect(await deployed(box)).toEqual([expect.stringContaining("stays unpatched")])
})
