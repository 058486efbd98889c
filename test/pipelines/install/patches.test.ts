import { statSync } from "node:fs"
import { expect } from "vitest"
import { editRoot, lineIn, poem, rewording, withPoem } from "../../support/patching.ts"
import { filesIn, installIn, tryInstall } from "../../support/planning.ts"
import { planAll } from "../../support/running.ts"
import { test } from "../../support/test.ts"

async function patched(box, patch = rewording("mended"), fields = {}) {
  await box.registry.publish({ "verse@1.0.0": withPoem(fields), "book@1.0.0": { dependencies: { verse: "^1" } } })
  box.write({
    "package.json": {
      name: "app",
      dependencies: { book: "^1", verse: "^1" },
      patchedDependencies: { verse: "v.patch" }
    },
    "v.patch": patch
  })
}

const layouts = [
  { "install-strategy": "hoisted" },
  { "install-strategy": "nested" },
  { "install-strategy": "linked" },
  { "install-strategy": "linked", "shared-virtual-store": true }
]

test.for(layouts)(
  "a patch comes, changes and goes, and no alias or other project sees it: %o",
  async (layout, { box }) => {
    await patched(box)
    editRoot(box, { dependencies: { book: "^1", plain: "npm:verse@1" } })
    box.write({ "../other/package.json": { dependencies: { book: "^1" } } })
    const seenByBook = (from = ".") => lineIn(box, "verse", box.locate(from, "book"))
    await installIn(box, layout)
    await installIn(box, { ...layout, cwd: "../other" })
    expect([seenByBook(), lineIn(box, "plain"), seenByBook("../other")]).toEqual(["mended", "third", "third"])
    expect(await installIn(box, layout)).toMatchObject({ added: [], changed: [], removed: [] })

    box.write({ "v.patch": rewording("again") })
    expect((await tryInstall(box, { ...layout, frozen: true })).error.message).toContain("verse@1.0.0 has changed")
    await installIn(box, layout)
    expect(seenByBook()).toBe("again")
    editRoot(box, { patchedDependencies: undefined })
    await installIn(box, layout)
    expect([seenByBook(), box.json("package-lock.json").lockfileVersion]).toEqual(["third", 4])
  }
)

test("the narrowest key wins, and ranges that only overlap are refused", async ({ box }) => {
  await patched(box)
  box.write({ "narrow.patch": rewording("narrow") })
  editRoot(box, { patchedDependencies: { verse: "v.patch", "verse@~1.0": "narrow.patch", "verse@1": "v.patch" } })
  await installIn(box, { "allow-unused-patches": true })
  expect(lineIn(box, "verse")).toBe("narrow")
  editRoot(box, { patchedDependencies: { "verse@<1.5": "v.patch", "verse@>=1": "narrow.patch" } })
  expect((await tryInstall(box)).error.code).toBe("EPATCHAMBIGUOUS")
})

test.for([
  [
    "a second hunk",
    `${rewording("x")}@@ -9 +9 @@\n-ninth\n+y\n`,
    "EPATCHFAILED",
    "in poem.txt, hunk 2 of 2, at line 9"
  ],
  ["a missing file", rewording("x", "third", "lib/"), "EPATCHFAILED", "there is no lib/poem.txt"],
  ["a file added twice", "--- /dev/null\n+++ b/poem.txt\n@@ -0,0 +1 @@\n+x\n", "EPATCHFAILED", "which exists"],
  ["a rename", "diff --git a/a b/b\nrename from a\nrename to b\n", "EPATCHFAILED", "rename from a"],
  ["prose", "to do\n", "EPATCHFAILED", "not a unified diff"],
  ["a way out", rewording("x", "third", "../book/"), "EPATCHUNSAFE", "../book/poem.txt"]
])("a patch with %s changes nothing", async ([, patch, code, words], { box }) => {
  await patched(box)
  await installIn(box)
  box.write({ "v.patch": patch })
  const before = filesIn(box)
  const { error } = await tryInstall(box)
  expect(error).toMatchObject({ code, file: box.path("v.patch"), message: expect.stringContaining(words) })
  expect(filesIn(box)).toEqual(before)
})

test("the checks are relaxed only by flags, and never for ci", async ({ box }) => {
  await patched(box, rewording("x", "absent"))
  box.write({ ".npmrc": "ignore-patch-failures=true\n" })
  expect((await tryInstall(box)).error.code).toBe("EPATCHFAILED")
  const { messages } = await installIn(box, { "ignore-patch-failures": true })
  expect(messages.join()).toContain("stays unpatched")
  expect([lineIn(box, "verse"), box.locked()["node_modules/verse"].patched]).toEqual(["third", undefined])
  expect((await tryInstall(box, { frozen: true })).error.code).toBe("EUSAGE")
  expect((await tryInstall(box, { frozen: true, "ignore-patch-failures": true })).error.code).toBe("ECIPATCHFLAG")
})

test("a key must name a file of the project, from the root, for a package of a registry", async ({ box }) => {
  await patched(box)
  box.write({ "local/package.json": { name: "local", version: "1.0.0" }, "packages/a/package.json": { name: "a" } })
  const codeWith = async (fields) => {
    editRoot(box, fields)
    return (await tryInstall(box)).error?.code
  }
  expect(await codeWith({ patchedDependencies: { verse: "../v.patch" } })).toBe("EPATCHUNSAFE")
  expect(await codeWith({ patchedDependencies: { verse: "gone.patch" } })).toBe("EPATCHNOTFOUND")
  expect(await codeWith({ patchedDependencies: { "verse@2": "v.patch" } })).toBe("EPATCHUNUSED")
  expect(await codeWith({ patchedDependencies: ["v.patch"] })).toBe("EMANIFEST")
  const local = { dependencies: { local: "file:local" }, patchedDependencies: { local: "v.patch" } }
  expect(await codeWith(local)).toBe("EPATCHNONREGISTRY")
  box.write({ "packages/a/package.json": { name: "a", patchedDependencies: { verse: "v.patch" } } })
  expect(await codeWith({ workspaces: ["packages/*"], patchedDependencies: {} })).toBe("EPATCHWORKSPACE")
})

test("a script sees the patch, and a patched command stays executable", async ({ box }) => {
  const fields = { bin: { verse: "poem.txt" }, scripts: { install: 'cp poem.txt "$MARKS"' } }
  await patched(box, rewording("mended"), fields)
  editRoot(box, { allowScripts: { verse: true } })
  await installIn(box)
  expect(`${box.marks().join("\n")}\n`).toBe(poem("mended"))
  expect(statSync(box.path("node_modules/.bin/verse")).mode & 0o100).toBe(0o100)
})

test("uninstall drops the key of a package that is gone, and leaves its file", async ({ box }) => {
  await patched(box)
  await installIn(box, { remove: ["verse"] })
  expect(box.json("package.json").patchedDependencies).toEqual({ verse: "v.patch" })
  await installIn(box, { remove: ["verse", "book"] })
  expect([box.json("package.json").patchedDependencies, box.exists("v.patch")]).toEqual([undefined, true])
})

test("version 4 keeps the name and version that head the file, and adds none", async ({ box }) => {
  await patched(box)
  await installIn(box)
  expect(Object.keys(box.json("package-lock.json"))).toEqual(["lockfileVersion", "requires", "packages"])
  box.write({ "package-lock.json": { name: "earlier", ...box.json("package-lock.json") } })
  await installIn(box)
  expect(box.json("package-lock.json").name).toBe("earlier")
})

test("a task's key tells an edited patch from an installed one", async ({ box }) => {
  await patched(box)
  const workspace = { dependencies: { verse: "^1" }, scripts: { build: "true" } }
  box.monorepo({ a: workspace }, { patchedDependencies: { verse: "v.patch" }, pipeline: { build: { outputs: [] } } })
  const key = async () => Object.values(await planAll(box, "build"))[0].key
  await installIn(box)
  const first = await key()
  box.write({ "v.patch": rewording("again") })
  const edited = await key()
  await installIn(box, { "package-lock-only": true })
  const locked = await key()
  await installIn(box)
  expect(new Set([first, edited, locked, await key()]).size).toBe(4)
})
