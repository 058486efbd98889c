import { expect } from "vitest"
import { filesIn, installIn } from "../../support/planning.ts"
import { layouts } from "../../support/properties.ts"
import { test } from "../../support/test.ts"

async function given(box) {
  await box.registry.publish({
    "a@1.0.0": { dependencies: { b: "1" }, peerDependencies: { host: "1" }, bin: "index.js" },
    ...{ "b@1.0.0": { dependencies: { c: "1" } }, "c@1.0.0": {}, "host@1.0.0": {}, "top@1.0.0": {} }
  })
  box.monorepo({ w: { dependencies: { a: "1", host: "1" } }, x: {} }, { dependencies: { top: "1" } })
  await installIn(box, { "package-lock-only": true })
}

const placeOfC = (box) =>
  box.locate(box.locate(box.locate("packages/w", "a"), "b"), "c").replaceAll("node_modules/", "")

test.for([
  ["hoisted", /^c$/],
  ["nested", /^packages\/w\/a\/b\/c$/],
  ["shallow", /^packages\/w\/c$/],
  ["unhoisted", /^packages\/w\/c$/],
  ["linked", /^\.store\/c@1\.0\.0/],
  ["shared", /^\.\.\/home\//]
])("%s puts a deep package at %s, and keeps the lockfile", async ([name, place], { box }) => {
  await given(box)
  const lock = box.read("package-lock.json")
  await installIn(box, layouts[name])
  expect(placeOfC(box)).toMatch(place)
  expect(box.locate(box.locate("packages/w", "a"), "host")).toBe(box.locate("packages/w", "host"))
  expect(box.read("package-lock.json")).toBe(lock)
})

test("under linked, a package sees what it declares and its peers", async ({ box }) => {
  await given(box)
  await installIn(box, layouts.linked)
  const seenFrom = (folder) => ["a", "b", "c", "host", "x"].filter((name) => box.locate(folder, name)).join(" ")
  expect([seenFrom("."), seenFrom("packages/w"), seenFrom("node_modules/top")]).toEqual(["", "a host", ""])
  expect(seenFrom("packages/w/node_modules/a")).toBe("a b host")
})

const pairs = Object.keys(layouts).flatMap((one, at, names) => names.slice(at + 1).map((other) => [one, other]))

test.for(pairs)("switching from %s to %s and back leaves nothing stale", async ([one, other], { box }) => {
  const filesUnder = async (name) => {
    await installIn(box, layouts[name])
    return filesIn(box)
  }
  await given(box)
  const freshOther = await filesUnder(other)
  box.remove("node_modules", "packages/w/node_modules")
  const freshOne = await filesUnder(one)
  expect(await filesUnder(other)).toEqual(freshOther)
  expect(await filesUnder(one)).toEqual(freshOne)
})
