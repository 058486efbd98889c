import { readdirSync, statSync, utimesSync, writeFileSync } from "node:fs"
import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { test } from "../../support/test.ts"

const ours = "../home/.npm/_ws-effect"

async function installed(box, settings) {
  const crlf = { bin: { sound: "cli.js" }, contents: { "cli.js": "#!/usr/bin/env node\r\n" } }
  await box.registry.publish({ "frail@1.0.0": {}, "sound@1.0.0": { ...crlf, dependencies: { frail: "1" } } })
  box.monorepo({ a: { dependencies: { sound: "1", frail: "1" } } })
  box.write({ ".npmrc": settings, "../home/.npm/_cacache/theirs": "npm's" })
  await succeed(box, "install")
}

test("verify finds an edit that kept size and time, and takes the virtual store entry with it", async ({ box }) => {
  await installed(box, "install-strategy=linked\nshared-virtual-store=true\npackage-import-method=hardlink\n")
  expect(await jsonOf(box, "cache verify")).toMatchObject({
    store: { kept: 2 },
    cells: { kept: 2 },
    packuments: { kept: 2 }
  })
  const file = box.path("packages/a/node_modules/frail/index.js")
  const { size, mtime } = statSync(file)
  writeFileSync(file, "x".repeat(size))
  utimesSync(file, mtime, mtime)
  const [packument] = readdirSync(box.path(`${ours}/packuments-v1`))
  box.write({ [`${ours}/packuments-v1/${packument}`]: "cut" })
  const one = { kept: 1, removed: 1 }
  for (const line of ["cache verify --dry-run", "cache verify"])
    expect(await jsonOf(box, line)).toMatchObject({ store: one, cells: one, packuments: one })
  await succeed(box, "install")
  expect(box.read("packages/a/node_modules/frail/index.js")).toContain("frail@1.0.0")
  await succeed(box, "ls --all")
})

test.for(["hardlink", "copy"])("prune keeps what is in use by %s, and temporary folders", async (method, { box }) => {
  await installed(box, `package-import-method=${method}\n`)
  box.write({ [`${ours}/store-v1/draft-old/x`]: "", [`${ours}/store-v1/draft-new/x`]: "" })
  utimesSync(box.path(`${ours}/store-v1/draft-old`), 1, 1)
  await succeed(box, "uninstall sound -w a")
  expect((await jsonOf(box, "cache prune")).store).toMatchObject({ kept: 1, removed: 2 })
  expect(box.exists(`${ours}/store-v1/draft-new`)).toBe(true)
  await succeed(box, "ci --offline")
})

test("clean takes --force for everything, and leaves npm's files and node_modules", async ({ box }) => {
  await installed(box, "")
  for (const line of ["cache clean", "cache clean ..", "cache"])
    expect((await command(box, line)).error.code).toBe("EUSAGE")
  expect(Object.keys(await jsonOf(box, "cache clean tasks"))).toEqual(["folder", "tasks"])
  expect((await jsonOf(box, "cache clean --force")).store).toMatchObject({ kept: 0, removed: 2 })
  expect(readdirSync(box.path(`${ours}/store-v1`))).toEqual([])
  expect([box.read("../home/.npm/_cacache/theirs"), box.versionOf(".", "frail")]).toEqual(["npm's", "1.0.0"])
})
