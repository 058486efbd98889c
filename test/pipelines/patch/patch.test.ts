import { mkdirSync, writeFileSync } from "node:fs"
import { dirname } from "node:path"
import fc from "fast-check"
import { expect } from "vitest"
import { diffFolders } from "../../../src/pipelines/patch/diff-folders.ts"
import { addPatch, commitPatch, listPatches, removePatches } from "../../../src/pipelines/patch/patch.ts"
import { updatePatch } from "../../../src/pipelines/patch/update.ts"
import { editsOf } from "../../../src/project/patches/edits.ts"
import { editRoot, lineIn, poem, withPoem } from "../../support/patching.ts"
import { filesIn, installIn } from "../../support/planning.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const use = (box, action, operand, { cwd, ...settings } = {}) =>
  inProject(box, (project) => action(project, operand), { settings, cwd, host: { cores: 1 } })

async function editing(box, fields) {
  await box.registry.publish({ "verse@1.0.0": withPoem(fields) })
  box.monorepo({ a: { dependencies: { verse: "^1" } }, b: {} })
  await installIn(box)
  await use(box, addPatch, "verse", { "edit-dir": "../edit" })
  box.write({ "../edit/poem.txt": poem("mended") })
}

test("a commit from any workspace patches the whole project, and rm undoes it", async ({ box }) => {
  await editing(box)
  const manifest = box.read("package.json")
  await use(box, commitPatch, box.path("../edit"), { cwd: "packages/b" })
  expect([lineIn(box, "verse"), box.exists("../edit")]).toEqual(["mended", false])
  expect((await use(box, listPatches)).value).toMatchObject([{ key: "verse@1.0.0", nodes: 1 }])
  expect((await use(box, addPatch, "verse", { "edit-dir": "../edit" })).warnings.join()).toContain("will replace")
  await use(box, removePatches, "verse")
  expect([lineIn(box, "verse"), box.exists("patches"), box.read("package.json")]).toEqual(["third", false, manifest])
})

test("no work is lost: not what a patch cannot hold, nor a folder that is in the way", async ({ box }) => {
  await editing(box)
  expect((await use(box, addPatch, "verse", { "edit-dir": "../edit" })).error.code).toBe("ENOTEMPTY")
  const discarding = (folder) => use(box, addPatch, "verse", { "edit-dir": folder, "ignore-existing": true })
  expect((await discarding("packages")).error.code).toBe("EPATCHUNSAFE")
  expect([(await discarding("packages/edit")).error.code, box.exists("packages/edit")]).toEqual(["EPATCHUNSAFE", false])
  expect((await discarding("../home")).error.code).toBe("ENOTEMPTY")

  box.write({ "../edit/logo.png": Uint8Array.of(0x89, 0xff) })
  expect((await use(box, commitPatch, "../edit")).error.code).toBe("EPATCHBINARY")
  box.remove("../edit/logo.png")
  box.write({ "../edit/package.json": { name: "verse", version: "1.0.0", main: "poem.txt" } })
  expect((await use(box, commitPatch, "../edit")).warnings.join()).toContain("cannot hold package.json")
  expect([lineIn(box, "verse"), box.exists("../edit")]).toEqual(["mended", true])
})

test("a commit whose install fails leaves the project and the edit as they were", async ({ box }) => {
  await editing(box, { scripts: { install: "grep -q third poem.txt" } })
  editRoot(box, { allowScripts: { verse: true } })
  const before = filesIn(box)
  expect((await use(box, commitPatch, "../edit")).error.code).toBe("ELIFECYCLE")
  expect([filesIn(box), box.exists("patches"), box.exists("../edit")]).toEqual([before, false, true])
})

test("update merges a patch into a new version, or hands over the conflict", async ({ box }) => {
  await editing(box)
  await use(box, commitPatch, "../edit")
  await box.registry.publish({
    "verse@1.1.0": { contents: { "poem.txt": poem("third").replace("first", "title\nfirst") } },
    "verse@1.2.0": { contents: { "poem.txt": poem("theirs") } },
    "verse@1.3.0": { contents: { "poem.txt": poem("both") } }
  })
  await use(box, updatePatch, "verse", { to: "1.1.0" })
  await installIn(box, { add: ["verse@1.1.0"], workspace: ["a"] })
  expect(box.read("node_modules/verse/poem.txt")).toBe(`title\n${poem("mended")}`)

  const { value } = await use(box, updatePatch, "verse", { to: "1.2.0", "edit-dir": "../edit" })
  expect(value.conflict.files).toEqual(["poem.txt"])
  expect((await use(box, commitPatch, "../edit")).error.code).toBe("EPATCHCONFLICT")
  box.write({ "../edit/poem.txt": poem("both") })
  await use(box, commitPatch, "../edit")
  expect(box.json("package.json").patchedDependencies).toEqual({ "verse@1.2.0": "patches/verse@1.2.0.patch" })
  expect(Object.keys(filesIn(box, "patches/"))).toEqual(["patches/verse@1.2.0.patch"])
  expect((await use(box, updatePatch, "verse", { to: "1.3.0" })).error.code).toBe("EPATCHEMPTY")
})

test("update says so where a copy of the old version stays and loses its patch", async ({ box }) => {
  await editing(box)
  await use(box, commitPatch, "../edit")
  await box.registry.publish({ "verse@2.0.0": withPoem() })
  box.monorepo({ b: { dependencies: { verse: "^2" } } }, box.json("package.json"))
  await installIn(box)
  expect((await use(box, updatePatch, "verse")).warnings.join()).toContain("still has verse@1.0.0")
})

test("what git says in a header alone is done, and its octal names are read", ({ box }) => {
  box.write({ "old/gone.js": "x\n", "old/also gone.js": "x\n" })
  const lines = [
    ...["diff --git a/empty.js b/empty.js", "new file mode 100644", "index 0000000..e69de29"],
    ...["diff --git a/gone.js b/gone.js", "deleted file mode 100644", "index 587be6b..0000000"],
    ...['diff --git "a/\\303\\251.js" "b/\\303\\251.js"', "new file mode 100644", "index 0000000..587be6b"],
    ...["--- /dev/null", '+++ "b/\\303\\251.js"', "@@ -0,0 +1 @@", "+x"],
    ...["diff --git a/also gone.js b/also gone.js", "deleted file mode 100644", ""]
  ]
  const edits = editsOf({ file: "p.patch", bytes: Buffer.from(lines.join("\n")) }, box.path("old"), "p")
  expect([...edits].map(([path, bytes]) => [path, bytes?.toString()])).toEqual([
    ["empty.js", ""],
    ["gone.js", undefined],
    ["é.js", "x\n"],
    ["also gone.js", undefined]
  ])
})

test("the patch of any edit turns the original into the edited files", ({ box }) => {
  const piece = fc.constantFrom("a", "b", "é", "à", "\n", "\n", "\r\n", "-- a/x", "++ b/x", "@@", "\\", "\ufeff", " ")
  const text = fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join(""))
  const folder = fc.dictionary(fc.constantFrom("one", "lib/two words", "ü.js", "voilà"), text, {
    noNullPrototype: true
  })
  const fill = (name, files) => {
    box.remove(name)
    mkdirSync(box.path(name))
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(box.path(`${name}/${path}`)), { recursive: true })
      writeFileSync(box.path(`${name}/${path}`), content)
    }
    return box.path(name)
  }
  const roundTrip = fc.property(folder, folder, (before, after) => {
    const bytes = Buffer.from(diffFolders(fill("before", before), fill("after", after)).text)
    const edits = [...editsOf({ file: "p", bytes }, box.path("before"), "p")]
    expect({ ...before, ...Object.fromEntries(edits.map(([path, content]) => [path, content?.toString()])) }).toEqual(
      after
    )
  })
  fc.assert(roundTrip, { seed: 4, numRuns: 300 })
})

test("the mails of git format-patch apply in turn", async ({ box }) => {
  await box.git("init --quiet")
  for (const list of ["a\n- \n", "a\n", "a\nb\n"]) {
    box.write({ "list.md": list })
    await box.git("add list.md")
    await box.git("commit --quiet -m edit")
  }
  const { stdout } = await box.git("format-patch --stdout -2")
  box.write({ "old/list.md": "a\n- \n" })
  const edits = editsOf({ file: "p", bytes: Buffer.from(stdout) }, box.path("old"), "p")
  expect(edits.get("list.md").toString()).toBe("a\nb\n")
})

test.for(["b/x\\y.js", '"b/x\\\\y.js"', '"b/x\\ty.js"'])("the name %s is not taken for a folder's", (name, { box }) => {
  const bytes = Buffer.from(`--- /dev/null\n+++ ${name}\n@@ -0,0 +1 @@\n+x\n`)
  expect(() => editsOf({ file: "p", bytes }, box.root, "p")).toThrow("has a backslash")
})
