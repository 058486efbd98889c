import { expect } from "vitest"
import { editRoot } from "../../support/patching.ts"
import { installIn, placesOf, tryInstall } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

async function project(box, fields) {
  await box.registry.publish({
    "helper@1.0.0": {},
    "host@1.0.0": {},
    "host@2.0.0": {},
    "plugin@1.0.0": { dependencies: { helper: "^1" }, peerDependencies: { host: "^1" } },
    "extra@1.0.0": {},
    "suite@1.0.0": { optionalDependencies: { plugin: "^1" } }
  })
  box.write({ "package.json": { name: "app", dependencies: { suite: "^1" }, ...fields } })
}

const adding = { plugin: { dependencies: { extra: "^1" } } }
const names = (box) => Object.keys(placesOf(box.locked()))

test("a rule reaches a locked package behind an optional edge, and leaves with its dependencies", async ({ box }) => {
  await project(box)
  await installIn(box)
  const before = box.locked()
  editRoot(box, { packageExtensions: { "plugin@1": { ...adding.plugin, peerDependencies: { host: "^2" } } } })
  expect((await tryInstall(box, { frozen: true })).error.message).toContain("packageExtensions")
  await installIn(box)
  expect(placesOf(box.locked())).toMatchObject({ plugin: "1.0.0", extra: "1.0.0", host: "2.0.0" })
  expect(box.locked()["node_modules/plugin"].packageExtensionsApplied).toEqual({
    selector: "plugin@1",
    dependencies: ["extra"],
    peerDependencies: ["host"]
  })
  await installIn(box, { frozen: true })
  editRoot(box, { packageExtensions: undefined })
  await installIn(box)
  expect(box.locked()).toEqual(before)
})

test("a version that is taken over from node_modules is not extended twice", async ({ box }) => {
  await project(box, { packageExtensions: adding })
  await installIn(box, { "package-lock": false })
  await installIn(box, { "package-lock": false })
  expect(box.versionOf(".", "extra")).toBe("1.0.0")
})

test.for([
  [{ "plugin@next": {} }, "EEXTENSIONSELECTOR"],
  [{ plugin: { scripts: {} } }, "EEXTENSIONFIELD"],
  [{ plugin: { dependencies: { helper: null } } }, "EEXTENSIONDELETE"],
  [{ plugin: { dependencies: ["extra"] } }, "EMANIFEST"],
  [{ plugin: { optionalDependencies: { helper: "^1" } } }, "EEXTENSIONDUPDEP"],
  [{ plugin: { peerDependenciesMeta: { extra: { optional: true } } } }, "EEXTENSIONORPHANMETA"],
  [{ plugin: {}, "plugin@1": {} }, "EEXTENSIONCONFLICT"]
])("%j is refused", async ([packageExtensions, code], { box }) => {
  await project(box, { packageExtensions })
  expect((await tryInstall(box)).error).toMatchObject({ code, file: box.path("package.json") })
})

const transforming = (body) => `exports.transformManifest = (manifest) => { ${body} }\n`
const dropsHelper = transforming("delete manifest.dependencies?.helper; return manifest")

test("the module runs before the rules, again when it changes, and never for ci", async ({ box }) => {
  await project(box, { packageExtensions: { plugin: { optionalDependencies: { helper: "^1" } } } })
  box.write({ ".npm-extension.cjs": `require("fs").writeFileSync(__dirname + "/ran", "")\n${dropsHelper}` })
  await installIn(box)
  expect(box.locked()["node_modules/plugin"]).toMatchObject({
    optionalDependencies: { helper: "^1" },
    npmExtensionApplied: { extensionPoint: "transformManifest", dependencies: ["helper"] }
  })
  box.remove("ran")
  await installIn(box, { frozen: true })
  expect(box.exists("ran")).toBe(false)

  editRoot(box, { packageExtensions: undefined })
  await installIn(box)
  expect(names(box)).not.toContain("helper")
  box.write({ ".npm-extension.cjs": transforming("return manifest") })
  expect((await tryInstall(box, { frozen: true })).error.message).toContain(".npm-extension")
  expect((await installIn(box, { "ignore-scripts": true })).messages.join()).toContain("was not run")
  await installIn(box)
  expect(names(box)).toContain("helper")
})

test.for([
  ["exports.other = 1", "ENPMEXTENSIONSHAPE"],
  ["not a program", "ENPMEXTENSIONTHROW"],
  [transforming("throw new Error('no')"), "ENPMEXTENSIONTHROW"],
  [transforming("return Promise.resolve(manifest)"), "ENPMEXTENSIONRETURN"],
  [transforming("return { version: '9.0.0' }"), "ENPMEXTENSIONFIELD"],
  [transforming("return { dependencies: { extra: 1 } }"), "ENPMEXTENSIONVALUE"]
])("the module %j is refused", async ([source, code], { box }) => {
  await project(box)
  box.write({ ".npm-extension.cjs": source })
  expect((await tryInstall(box)).error).toMatchObject({ code, file: box.path(".npm-extension.cjs") })
})

test("extension-file counts in the project's config, and not in the user's", async ({ box }) => {
  await project(box)
  const line = "extension-file=tools/mend.cjs\n"
  box.write({ "tools/mend.cjs": dropsHelper, "../home/.npmrc": box.read("../home/.npmrc") + line })
  await installIn(box)
  expect(names(box)).toContain("helper")
  box.write({ ".npmrc": line })
  await installIn(box)
  expect(names(box)).not.toContain("helper")
})
