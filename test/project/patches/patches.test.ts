import { statSync, writeFileSync } from "node:fs"
import { expect } from "vitest"
import { patchFolders } from "../../../src/project/patches/patches.ts"
import { filesIn, installIn } from "../../support/planning.ts"
import { test } from "../../support/test.ts"

test("a package that patch-package will edit is a copy of its own", async ({ box }) => {
  await box.registry.publish({ "@s/a@1.0.0": {} })
  box.write({ "package.json": { dependencies: { "@s/a": "1" } } })
  const options = { "package-import-method": "hardlink" }
  const file = box.path("node_modules/@s/a/index.js")
  await installIn(box, options)
  expect(statSync(file).nlink).toBe(2)
  box.write({ "patches/@s+a+1.0.0.patch": "" })
  await installIn(box, options)
  const pristine = filesIn(box)
  expect(statSync(file).nlink).toBe(1)
  writeFileSync(file, "patched")
  await installIn(box, { ...options, frozen: true, offline: true })
  expect(filesIn(box)).toEqual(pristine)
})

test("a script that calls patch-package twice names both folders", ({ box }) => {
  const scripts = { postinstall: 'patch-package --patch-dir one; patch-package --patch-dir="two"' }
  const root = { path: box.path("."), location: "", manifest: { scripts } }
  expect(patchFolders({ root, workspaces: [] })).toEqual(["patches", "one", "two"].map((name) => box.path(name)))
})
