import { expect } from "vitest"
import { command, jsonOf, succeed } from "../../support/commands.ts"
import { commitAll, locked, writeLock } from "../../support/locking.ts"
import { test } from "../../support/test.ts"

const members = {
  api: { dependencies: { server: "1" } },
  docs: { dependencies: { theme: "1" } },
  web: { dependencies: { api: "1" } }
}
const util = (version, more) => locked(version, { license: "MIT", ...more })
const lock = { server: locked("1.0.0", { dependencies: { util: "1" } }), util: util("1.1.0"), theme: locked("1.0.0") }

async function committed(box, version) {
  box.monorepo(members)
  writeLock(box, lock, version)
  await commitAll(box)
}

const worriesIn = async (box) => (await jsonOf(box, "review main")).worries.map(({ kind }) => kind)

test.for([2, 3, 4])("tells each workspace's changes since a lockfile of version %i", async (version, { box }) => {
  await committed(box, version)
  expect((await succeed(box, "review main")).stdout).toBe("No workspace's locked packages have changed since main.")
  writeLock(box, {
    ...lock,
    server: locked("1.2.0", { dependencies: { addon: "1" } }),
    addon: locked("1.0.0", { hasInstallScript: true })
  })
  expect((await succeed(box, "review main")).stdout.split("\n")).toEqual([
    "Look at these first",
    "  addon 1.0.0: new install script, in api",
    "",
    "api: 1 gained, 1 lost, 1 moved",
    "  gained  addon   1.0.0           through server",
    "  lost    util    1.1.0           through server",
    "  moved   server  1.0.0 -> 1.2.0  direct"
  ])
  expect((await jsonOf(box, "review main -w docs")).workspaces).toEqual([])
})

test.for([
  ["a plain update", util("1.2.0"), []],
  ["a downgrade", util("1.0.0"), ["downgrade"]],
  ["another hash", util("1.1.0", { integrity: "sha512-other" }), ["hash"]],
  ["a second hash", util("1.1.0", { integrity: "sha512-other sha512-1.1.0" }), ["hash"]],
  ["no hash", util("1.1.0", { integrity: undefined }), ["hash"]],
  ["another host", util("1.1.0", { resolved: "https://elsewhere.example/util.tgz" }), ["host"]],
  ["a left-out URL", util("1.1.0", { resolved: undefined }), []],
  ["another licence", util("1.2.0", { license: "BUSL-1.1" }), ["license"]],
  ["no licence", util("1.2.0", { license: undefined }), ["license"]],
  ["a script", util("1.2.0", { hasInstallScript: true }), ["install-script"]]
])("worries over %s", async ([, entry, expected], { box }) => {
  await committed(box)
  writeLock(box, { ...lock, util: entry })
  expect(await worriesIn(box)).toEqual(expected)
})

test("a direct dependency that falls back to a copy which was there already is a downgrade", async ({ box }) => {
  box.monorepo({ api: { dependencies: { server: "1", util: "*" } } })
  writeLock(box, { ...lock, "packages/api/node_modules/util": util("2.0.0") })
  await commitAll(box)
  writeLock(box, lock)
  expect(await worriesIn(box)).toEqual(["downgrade"])
})

test("a second copy of a release with another hash is a worry", async ({ box }) => {
  await committed(box)
  const theme = locked("1.0.0", { dependencies: { util: "1" } })
  writeLock(box, { ...lock, theme })
  expect(await worriesIn(box)).toEqual([])
  writeLock(box, { ...lock, theme, "theme>util": util("1.1.0", { integrity: "sha512-other" }) })
  expect(await worriesIn(box)).toEqual(["hash"])
})

test("a removed workspace loses its packages, and a moved one keeps them", async ({ box }) => {
  await committed(box)
  box.remove("packages/docs")
  await box.git("mv packages/api packages/backend")
  const { workspaces } = await jsonOf(box, "review main")
  expect(workspaces).toMatchObject([{ name: "docs", lost: [{ name: "theme", through: ["theme"] }] }])
})

test("with no lockfile at the ref all is gained, and an upgrade from version 1 changes nothing", async ({ box }) => {
  box.monorepo(members)
  await commitAll(box)
  expect((await command(box, "review main")).error.code).toBe("ENOLOCK")
  const dependencies = { ...lock, server: locked("1.0.0", { requires: { util: "1" } }), util: locked("1.1.0") }
  box.write({ "package-lock.json": { lockfileVersion: 1, dependencies } })
  expect((await jsonOf(box, "review main")).workspaces.map(({ gained }) => gained.length)).toEqual([2, 1])
  await commitAll(box)
  writeLock(box, { ...lock, util: util("1.1.0", { hasInstallScript: true }) })
  expect(await jsonOf(box, "review main")).toMatchObject({ worries: [], workspaces: [] })
})

test("markdown keeps the lockfile's words as text, and no format has a credential", async ({ box }) => {
  await committed(box)
  const resolved = "https://me:hunter2@elsewhere.example/hunter2/util.tgz?pass=hunter2"
  writeLock(box, { ...lock, util: util("1.2.0", { resolved, license: "`<img src=x>`\n# @everyone" }) })
  expect((await succeed(box, "review main --format markdown")).stdout).toContain(
    "changed licence: `MIT` -> `` `<img src=x>` # @everyone ``, in `api`"
  )
  for (const format of ["text", "json", "markdown"]) {
    const { stdout } = await succeed(box, `review main --format ${format}`)
    expect(stdout).toContain("https://elsewhere.example")
    expect(stdout).not.toContain("hunter2")
  }
})

test("refuses what it cannot compare", async ({ box }) => {
  box.monorepo(members)
  box.write({ "package-lock.json": "{" })
  await commitAll(box)
  writeLock(box, lock)
  expect((await command(box, "review main")).error.file).toMatch(/^[\da-f]{12}:package-lock\.json:1:2$/)
  expect((await command(box, "review nowhere")).error.code).toBe("EGITREF")
  expect((await command(box, "review")).error.code).toBe("EUSAGE")
  expect((await command(box, "review main --format svg")).error.code).toBe("EUSAGE")
  box.write({ ".gitignore": "package-lock.json" })
  await box.git("rm -qf --cached package-lock.json")
  await commitAll(box)
  expect((await command(box, "review main")).error.message).toContain("Git ignores")
})
