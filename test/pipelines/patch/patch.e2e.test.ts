import { expect } from "vitest"
import { editRoot, lineIn, poem, rewording, withPoem } from "../../support/patching.ts"
import { test } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"

test("the command line patches, extends, lists and packs, and notices an edit after a quiet install", async ({
  box
}) => {
  await box.registry.publish({ "verse@1.0.0": withPoem(), "extra@1.0.0": {} })
  const extending = 'manifest.name === "verse" ? { dependencies: { extra: "1" } } : manifest'
  box.write({
    "package.json": { name: "app", version: "1.0.0", dependencies: { verse: "^1" } },
    ".npmrc": "install-strategy=linked\n",
    ".npm-extension.mjs": `await null\nexport const transformManifest = (manifest) => ${extending}\n`
  })
  await box.run("install")
  await box.run("patch verse --edit-dir ../edit")
  box.write({ "../edit/poem.txt": poem("mended") })
  await box.run("patch commit ../edit")
  const file = "patches/verse@1.0.0.patch"
  expect((await box.run("patch ls")).stdout).toBe(`${file}\tverse@1.0.0\t(1 node)\n`)
  expect((await box.run("ls --all")).stdout).toMatch(/verse@1.0.0 \[patched: patches.*\n.* extra@1.0.0\n/)
  const [{ files }] = JSON.parse((await box.run("pack --dry-run --json")).stdout)
  expect(files.map(({ path }) => path)).toEqual(["package.json"])

  await box.run("install")
  box.write({ [file]: rewording("again") })
  await box.run("install")
  expect(lineIn(box, "verse")).toBe("again")
  box.remove(".npm-extension.mjs")
  await box.run("install")
  expect(box.locked()["node_modules/extra"]).toBeUndefined()
})

test("publish refuses packageExtensions, and leaves patchedDependencies out", async ({ box }) => {
  const uploads = acceptUploads(box)
  const fields = { patchedDependencies: { verse: "v.patch" }, packageExtensions: {} }
  box.write({ "package.json": { name: "app", version: "1.0.0", ...fields } })
  expect((await box.fails("publish")).stderr).toContain("EPACKAGEEXTENSIONS")
  editRoot(box, { packageExtensions: undefined })
  await box.run("publish")
  expect(uploads.map(({ manifest }) => "patchedDependencies" in manifest)).toEqual([false])
})
