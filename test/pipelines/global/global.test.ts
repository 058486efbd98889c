import { lstatSync, mkdirSync, readdirSync, readlinkSync, symlinkSync } from "node:fs"
import * as Effect from "effect/Effect"
import { beforeEach, expect } from "vitest"
import { globalSiteOf } from "../../../src/pipelines/global/folder.ts"
import { installGlobally, uninstallGlobally } from "../../../src/pipelines/global/global.ts"
import { updateGlobally } from "../../../src/pipelines/global/update.ts"
import { tarball } from "../../support/archive.ts"
import { inProject } from "../../support/running.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"
import { toolPackage, useOwnPrefix } from "../../support/tools.ts"

const modules = "../global/lib/node_modules"
const globally = (pipeline) => (box, operands, options) =>
  inProject(box, ({ site }) => Effect.flatMap(globalSiteOf(site), (global) => pipeline(global, operands)), options)
const [add, drop, update] = [installGlobally, uninstallGlobally, updateGlobally].map(globally)
const listed = (box, folder) => readdirSync(box.path(folder)).sort()

/** Each file and link in the prefix, as the very one that it is. */
const snapshot = (box) =>
  readdirSync(box.path("../global"), { recursive: true })
    .map((path) => [path, lstatSync(box.path(`../global/${path}`))])
    .map(([path, stats]) => (stats.isDirectory() ? path : `${path} ${stats.ino} ${stats.mtimeMs}`))
    .sort()

beforeEach(async ({ box }) => {
  useOwnPrefix(box)
  await box.registry.publish({
    "host@1.0.0": {},
    "host@2.0.0": toolPackage("host", ["host"]),
    "saw@1.0.0": toolPackage("saw1", ["saw", "old"]),
    "saw@2.0.0": toolPackage("saw2", ["saw"], { peerDependencies: { host: "1" } }),
    "saw-too@1.0.0": toolPackage("other", ["saw"])
  })
})

test("a new version takes the old one's place and commands, and keeps its peer to itself", async ({ box }) => {
  await add(box, ["host", "saw@1"])
  symlinkSync("../lib/node_modules/saw/saw.sh", box.path("../global/bin/my-alias"))
  const others = () => snapshot(box).filter((line) => /^(?:bin|lib\/node_modules)\/host/.test(line))
  const before = others()
  const { value } = await add(box, ["saw"])
  expect(value.changed.map(({ from, to }) => [from.version, to.version])).toEqual([["1.0.0", "2.0.0"]])
  expect(listed(box, "../global/bin")).toEqual(["host", "my-alias", "saw"])
  expect([listed(box, modules), box.versionOf(`${modules}/saw`, "host")]).toEqual([["host", "saw"], "1.0.0"])
  await drop(box, ["saw"])
  expect([listed(box, "../global/bin"), others()]).toEqual([["host", "my-alias"], before])
})

test.for([
  ["another package's command", ["host@1", "saw-too"], "EEXIST"],
  ["a program that is no package's", ["host@2"], "EEXIST"],
  ["a missing package", ["saw@2", "absent"], "E404"],
  ["a failing script", ["saw@2", "broken"], "ELIFECYCLE"],
  ["a link to itself", [`${modules}/saw`], "EUSAGE"]
])("%s changes nothing, even by force", async ([, specs, code], { box }) => {
  await box.registry.publish({ "broken@1.0.0": { scripts: { postinstall: "exit 1" } } })
  await add(box, ["saw@1"])
  box.write({ "../global/bin/host": "the system's" })
  const before = snapshot(box)
  const { error } = await add(box, specs, { settings: { force: true, "allow-scripts": ["broken"] } })
  expect([error.code, snapshot(box)]).toEqual([code, before])
})

test("uninstall leaves a command that has become another's, and takes only names", async ({ box }) => {
  await add(box, ["saw@1"])
  box.remove("../global/bin/saw")
  symlinkSync("../lib/node_modules/saw-too/saw.sh", box.path("../global/bin/saw"))
  for (const name of ["..", ".", "", "@scope", "saw/..", "../../bin"]) {
    expect((await drop(box, [name])).error.code).toBe("EINVALIDPACKAGENAME")
  }
  await drop(box, ["saw"])
  expect([listed(box, "../global/bin"), listed(box, modules)]).toEqual([["saw"], []])
})

test("a dry run writes nothing there", async ({ box }) => {
  const { value } = await add(box, ["saw"], { settings: { "dry-run": true } })
  expect([value.added.map(({ name }) => name).sort(), box.exists("../global")]).toEqual([["host", "saw"], false])
})

test("scripts run only if allowed, in the package's final folder, and no project has a say", async ({ box }) => {
  await box.registry.publish({ "native@1.0.0": { scripts: { postinstall: mark('"$PWD"') } } })
  box.monorepo({}, { allowScripts: { native: true } })
  box.write({ ".npmrc": "dangerously-allow-all-scripts=true\n" })
  expect((await add(box, ["native"])).warnings).toEqual([expect.stringContaining("--allow-scripts=native")])
  expect(box.marks()).toEqual([])
  await add(box, ["native"], { settings: { "allow-scripts": ["native"] } })
  expect(box.marks()).toEqual([box.path(`${modules}/native`)])
})

test("update follows aliases, and passes over links and what came from no registry", async ({ box }) => {
  box.write({
    "host.tgz": await tarball({ "package/package.json": '{ "name": "host", "version": "0.1.0" }' }),
    "mine/package.json": { name: "saw-too", version: "0.1.0" }
  })
  await add(box, ["blade@npm:saw@1", "./host.tgz", "./mine"])
  await update(box, [])
  const versions = ["blade", "host", "saw-too"].map((name) => box.json(`${modules}/${name}/package.json`).version)
  expect(versions).toEqual(["2.0.0", "0.1.0", "0.1.0"])
})

test("a link whose folder is gone still takes its commands with it", async ({ box }) => {
  box.write({ "mine/package.json": { name: "@me/mine", bin: "cli.js" }, "mine/cli.js": "" })
  await add(box, ["./mine"])
  expect(readlinkSync(box.path("../global/bin/mine"))).toBe("../lib/node_modules/@me/mine/cli.js")
  box.remove("mine")
  await drop(box, ["@me/mine"])
  expect([listed(box, "../global/bin"), listed(box, modules)]).toEqual([[], []])
})

test("on Windows the shims lie in the prefix, and only a package's own are removed", async ({ box }) => {
  const windows = { host: { os: "win32" } }
  mkdirSync(box.path("../global"))
  box.write({ "../global/node.exe": "" })
  await add(box, ["saw@1"], windows)
  expect((await add(box, ["saw-too"], windows)).error.code).toBe("EEXIST")
  await add(box, ["saw@2"], windows)
  expect(listed(box, "../global")).toEqual(["node.exe", "node_modules", "saw", "saw.cmd", "saw.ps1"])
})
