import { expect } from "vitest"
import { isIgnored, withIgnoreFile } from "../../../src/project/git/git-view.ts"
import { test } from "../../support/test.ts"

test("the nearest ignore file decides, and a trailing slash matches only folders", ({ box }) => {
  box.write({ ".gitignore": "*.log\nout/\n", "a/.gitignore": "!kept.log\n" })
  const rules = withIgnoreFile(withIgnoreFile([], box.root), box.path("a"))
  const ignored = (name, isFolder = false) => isIgnored(rules, box.path(`a/${name}`), isFolder)
  expect([ignored("other.log"), ignored("kept.log")]).toEqual([true, false])
  expect([ignored("out", true), ignored("out")]).toEqual([true, false])
})
