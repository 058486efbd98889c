import { expect } from "vitest"
import { init } from "../../../src/pipelines/init/init.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const initWith = (box, settings, cwd) => inProject(box, ({ site }) => init(site), { settings, cwd })

test("a new package is named after its folder, and an old one keeps its fields", async ({ box }) => {
  box.write({ "package.json": { version: "3.0.0", type: "module" }, "Mein Büro/x": "" })
  await initWith(box, { scope: "@s", "init-author-name": "A", "init-author-email": "a@example.com" }, "Mein Büro")
  expect(box.json("Mein Büro/package.json")).toMatchObject({ name: "@s/mein-buro", author: "A <a@example.com>" })
  await initWith(box, {})
  expect(box.json("package.json")).toMatchObject({ name: "project", version: "3.0.0", type: "module" })
})

test.for([
  [undefined, ["libs/a"]],
  [["libs/*"], ["libs/*"]],
  [true, ["packages/*", "libs/a"]],
  [
    { packages: "x/*", sort: "linear" },
    { packages: ["x/*", "libs/a"], sort: "linear" }
  ],
  [{ packages: { core: "x/*" } }, { packages: { core: ["x/*", "libs/a"] } }]
])("-w lists the folder in %j, and links it", async ([workspaces, expected], { box }) => {
  box.monorepo({}, { workspaces })
  expect((await initWith(box, { workspace: ["./libs/a/"], group: ["core"] })).error).toBeUndefined()
  expect(box.json("package.json").workspaces).toEqual(expected)
  expect(box.locate(".", "a")).toBe("libs/a")
})

test.for([
  ["EDUPLICATEWORKSPACE", "libs/a"],
  ["EUSAGE", "../libs"],
  ["EUSAGE", "libs/*"]
])("%s for -w %s leaves nothing behind", async ([code, path], { box }) => {
  box.monorepo({ a: {} })
  const before = box.read("package.json")
  expect((await initWith(box, { workspace: [path] })).error.code).toBe(code)
  expect([box.read("package.json"), box.exists("libs"), box.exists("../libs")]).toEqual([before, false, false])
})
