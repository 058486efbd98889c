import { expect } from "vitest"
import { graphOf, writeWorkspaceOrder } from "../../../src/pipelines/graph/graph.ts"
import { boxHeight, layOut } from "../../../src/pipelines/graph/layout.ts"
import { asDot, asMermaid, asText } from "../../../src/pipelines/graph/notations.ts"
import { asSvg } from "../../../src/pipelines/graph/svg.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const members = {
  app: { dependencies: { core: "^1", mid: "^1" } },
  core: { devDependencies: { app: "^1" } },
  mid: { peerDependencies: { core: "^1" } }
}
const graph = async (box, options) => (await inProject(box, graphOf, options)).value

test("every notation shows kinds and the cut edge", async ({ box }) => {
  box.monorepo(members)
  const found = await graph(box, { cwd: "packages/mid" })
  expect(asText(found).split("\n")).toEqual([
    "core (packages/core)",
    "└─ app (dev, cycle)",
    "mid (packages/mid)",
    "└─ core (peer)",
    "app (packages/app)",
    "├─ core",
    "└─ mid"
  ])
  expect(asDot(found)).toContain('"app" -> "mid";')
  expect(asMermaid(found)).toContain("w1 -.->|peer| w0")
  expect(asSvg(found).match(/<path class="edge[^"]*/g)).toHaveLength(4)
})

test("a selection is ordered through what it leaves out", async ({ box }) => {
  box.monorepo({ a: { dependencies: { b: "^1" } }, b: { dependencies: { c: "^1" } }, c: {} })
  const { order, edges } = await graph(box, { settings: { workspace: ["a", "c"] } })
  expect([order.map(({ name }) => name), edges]).toEqual([["c", "a"], []])
})

test("names stay text", async ({ box }) => {
  box.monorepo({ a: { name: '<b>"&' } })
  const found = await graph(box)
  expect(asSvg(found)).toContain(">&#60;b&#62;&#34;&#38;<")
  expect(asDot(found)).toContain('"<b>\\"&"')
  expect(asMermaid(found)).toContain('["#60;b#62;#34;#38;"]')
})

test("no boxes overlap in the picture, and every arrow points right", async ({ box }) => {
  const needs = (at) => Object.fromEntries([2, 3, 7].map((step) => [`w${Math.floor(at / step)}`, "^1"]))
  box.monorepo(Object.fromEntries(Array.from({ length: 60 }, (_, at) => [`w${at}`, { dependencies: needs(at) }])))
  const { columns, routes, height } = layOut(await graph(box))
  const levels = columns.map((column) => column.filter(({ workspace }) => workspace).map(({ y }) => y))
  expect(levels.flat()).toHaveLength(60)
  for (const column of levels) {
    for (const [at, y] of column.entries())
      expect((column[at + 1] ?? height + boxHeight / 2) - y).toBeGreaterThan(boxHeight)
  }
  expect(routes.every(({ slots }) => slots[0].column < slots.at(-1).column)).toBe(true)
})

const ordered = ["packages/core", "packages/mid", "packages/app"]

test.for([
  [true, ordered],
  [
    { workspaces: "packages/*", sort: "linear" },
    { workspaces: ordered, sort: "linear" }
  ],
  [{ packages: { apps: "packages/app", all: ["packages/*"] } }, { packages: { apps: ["packages/app"], all: ordered } }]
])("writing the order keeps the shape of %j and drops nobody", async ([workspaces, expected], { box }) => {
  box.monorepo(members, { workspaces })
  const update = async (settings) => (await inProject(box, writeWorkspaceOrder, { settings })).value
  expect([await update({ "dry-run": true }), box.json("package.json").workspaces]).toEqual([true, workspaces])
  expect([await update({ workspace: ["app"] }), box.json("package.json").workspaces]).toEqual([true, expected])
  expect(await update({})).toBe(false)
})
