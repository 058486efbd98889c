import { readdirSync, symlinkSync } from "node:fs"
import { expect } from "vitest"
import { remove, retryWhileBusy } from "../../../src/system/files/remove.ts"
import { test } from "../../support/test.ts"

test.for([
  ["win32", "EPERM", 2, "done after 3"],
  ["win32", "EBUSY", 2, "done after 3"],
  ["win32", "EBUSY", 99, "EBUSY after 12"],
  ["win32", "ENOENT", 2, "ENOENT after 1"],
  ["linux", "EPERM", 2, "EPERM after 1"]
])("on %s, a step that meets %s %i times ends with: %s", ([os, code, failures, expected]) => {
  let [tries, outcome] = [0, "done"]
  const step = () => {
    if (++tries <= failures) throw Object.assign(new Error(code), { code })
  }
  try {
    retryWhileBusy(step, os, () => {})
  } catch (error) {
    outcome = error.code
  }
  expect(`${outcome} after ${tries}`).toBe(expected)
})

test("a link is removed itself, whether or not it leads anywhere", ({ box }) => {
  box.write({ "kept/file": "", "folder/file": "" })
  symlinkSync("kept", box.path("link"))
  symlinkSync("nowhere", box.path("dangling"))
  for (const name of ["link", "dangling", "folder", "absent"]) remove(box.path(name))
  expect(readdirSync(box.root, { recursive: true })).toEqual(["kept", "kept/file"])
})
