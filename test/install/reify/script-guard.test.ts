import { appendFileSync, chownSync, readdirSync, rmSync, statSync } from "node:fs"
import { join } from "node:path"
import { expect, vi } from "vitest"
import { installIn, tryInstall } from "../../support/planning.ts"
import { layouts } from "../../support/properties.ts"
import { test } from "../../support/test.ts"

const [ours, theirs] = ["node_modules/lib/main.js", "../neighbour/node_modules/lib/main.js"]
const edit = `printf +edit >> ${ours}`
const wait = "touch waiting; while [ ! -e go ]; do sleep 0.02; done"
const untilWaiting = (box) => vi.waitUntil(() => box.exists("waiting"), { timeout: 30_000 })
const isRoot = process.getuid?.() === 0

async function given(box, scripts, settings = {}) {
  await box.registry.publish({ "lib@1.0.0": { contents: { "main.js": "main", "rest.js": "rest" } } })
  const dependencies = { lib: "1" }
  box.write({ "package.json": { dependencies, scripts }, "../neighbour/package.json": { dependencies } })
  await installIn(box, { ...settings, cwd: "../neighbour" })
}

test.for(["hoisted", "linked", "shared"])("under %s, a script's edit stays in its project", async (name, { box }) => {
  await given(box, { postinstall: edit }, layouts[name])
  await installIn(box, { ...layouts[name], offline: true })
  expect([box.read(ours), box.read(theirs)]).toEqual(["main+edit", "main"])
  await installIn(box, { ...layouts[name], cwd: "../neighbour", frozen: true, offline: true })
  expect(box.read(theirs)).toBe("main")
})

test("files that no script changes stay links", async ({ box }) => {
  await given(box, { postinstall: edit })
  await installIn(box)
  const inodeIn = (project) => statSync(box.path(`${project}/node_modules/lib/rest.js`)).ino
  expect(inodeIn(".")).toBe(inodeIn("../neighbour"))
})

test("a root that only installs git hooks still uses the shared virtual store", async ({ box }) => {
  await given(box, { prepare: "husky || true" }, layouts.shared)
  await installIn(box, layouts.shared)
  expect(box.locate(".", "lib")).toBe(box.locate("../neighbour", "lib"))
})

test.for([
  ["fails", { postinstall: `${edit}; exit 1` }],
  ["deletes the file afterwards", { postinstall: `${edit}; rm ${ours}` }],
  ["keeps the size and the time", { postinstall: `cp -p ${ours} old; printf MAIN > ${ours}; touch -r old ${ours}` }],
  ["runs before the install", { preinstall: edit }]
])("an edit is taken back when the script %s", async ([, scripts], { box }) => {
  await given(box, scripts)
  await installIn(box, { "ignore-scripts": true })
  await tryInstall(box)
  expect(box.read(theirs)).toBe("main")
})

test("a mode or an owner that a script sets stays in its project", async ({ box }) => {
  await given(box, { postinstall: `chmod 400 ${ours}${isRoot ? `; chown 77:77 ${ours}` : ""}` })
  const accessTo = (path) => [statSync(box.path(path)).mode & 0o777, statSync(box.path(path)).uid]
  const before = accessTo(theirs)
  await installIn(box)
  expect([accessTo(ours), accessTo(theirs)]).toEqual([[0o400, isRoot ? 77 : before[1]], before])
})

test.runIf(isRoot)("a file that was given away is not linked again", async ({ box }) => {
  await given(box, {})
  chownSync(box.path(theirs), 77, 77)
  await installIn(box)
  expect(statSync(box.path(ours)).uid).toBe(0)
})

test("of two copies of a package, only the one that the script names is edited", async ({ box }) => {
  await given(box, {})
  box.write({ "package.json": { dependencies: { alias: "npm:lib@1", lib: "1" }, scripts: { postinstall: edit } } })
  await installIn(box)
  expect([ours, "node_modules/alias/main.js", theirs].map(box.read)).toEqual(["main+edit", "main", "main"])
})

test("an entry that was stored without its tarball is copied before scripts run", async ({ box }) => {
  await given(box, { postinstall: edit })
  const tarballs = readdirSync(box.home, { recursive: true }).filter((path) => path.endsWith("package.tgz"))
  expect(tarballs).toHaveLength(1)
  rmSync(join(box.home, tarballs[0]))
  await installIn(box, { offline: true })
  expect([box.read(ours), box.read(theirs)]).toEqual(["main+edit", "main"])
})

test("two projects whose scripts overlap each keep their own edit", async ({ box }) => {
  await given(box, { postinstall: `${edit}; ${wait}` })
  box.write({
    "../neighbour/package.json": { dependencies: { lib: "1" }, scripts: { prepare: `printf +2 >> ${ours}` } }
  })
  const first = installIn(box)
  await untilWaiting(box)
  await installIn(box, { cwd: "../neighbour" }).finally(() => box.write({ go: "" }))
  await first
  expect([box.read(ours), box.read(theirs)]).toEqual(["main+edit", "main+2"])
})

test("an edit is taken back though another install has replaced the store's entry meanwhile", async ({ box }) => {
  await given(box, { postinstall: `${edit}; ${wait}` })
  box.write({ "../third/package.json": { dependencies: { lib: "1" } } })
  const first = installIn(box)
  await untilWaiting(box)
  await installIn(box, { cwd: "../third" }).finally(() => box.write({ go: "" }))
  await first
  expect([ours, theirs, `../third/${ours}`].map(box.read)).toEqual(["main+edit", "main", "main"])
})

test.for(["SIGTERM", "SIGKILL"])("an edit is taken back after %s", async (signal, { box }) => {
  await given(box, { postinstall: `${edit}; ${wait}` })
  const { child, finished } = box.start("install")
  await untilWaiting(box)
  child.kill(signal)
  box.write({ go: "" })
  await finished
  if (signal === "SIGKILL") await installIn(box, { cwd: "../neighbour" })
  expect(box.read(theirs)).toBe("main")
})

test("ci renews an entry of the shared virtual store that has an edited or an added file", async ({ box }) => {
  await given(box, {}, layouts.shared)
  await installIn(box, layouts.shared)
  appendFileSync(box.path(ours), "+edit")
  await installIn(box, { ...layouts.shared, frozen: true })
  box.write({ "node_modules/lib/stray.js": "" })
  await installIn(box, { ...layouts.shared, frozen: true })
  expect([box.read(ours), box.exists("node_modules/lib/stray.js")]).toEqual(["main", false])
})
