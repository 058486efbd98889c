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

test("switching from any layout to any other leaves nothing stale", async ({ box }) => {
  await given(box)
  const fresh = new Map()
  for (const layout of Object.values(layouts)) {
    box.remove("node_modules", "packages/w/node_modules")
    await installIn(box, layout)
    fresh.set(layout, filesIn(box))
  }
  for (const [at, from] of [...fresh.keys()].entries()) {
    for (const layout of [...fresh.keys()].slice(at + 1).flatMap((to) => [from, to, from])) {
      await installIn(box, layout)
      expect(filesIn(box)).toEqual(fresh.get(layout))
    }
  }
})
