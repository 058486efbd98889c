import { expect } from "vitest"
import { givenSettings } from "../../../src/project/config/given.ts"
import { definitions } from "../../../src/project/config/settings/index.ts"
import { install, pack } from "../../../src/promises.ts"
import { test } from "../../support/test.ts"

const messages = (options) => givenSettings(options).warnings.map(({ message }) => message)

test("every setting has a camelCase spelling", () => {
  for (const name of Object.keys(definitions)) {
    const camelCase = name.replace(/-(.)/g, (_, letter) => letter.toUpperCase())
    expect(givenSettings({ settings: { [camelCase]: "1" } })).toEqual({ settings: { [name]: "1" }, warnings: [] })
  }
})

test.for([
  { settings: { dry_run: true } },
  { settings: { "--dry-run": true } },
  { settings: { dryRun: true, "dry-run": undefined } },
  { settings: { "dry-run": true, dryRun: undefined } },
  { settings: { "dry-run": "true", dryRun: true } },
  { dryRun: true, settings: undefined }
])("%j is a dry run", (options) => {
  expect(givenSettings(options).settings).toEqual({ "dry-run": true })
})

test("refuses two spellings that disagree", () => {
  expect(() => givenSettings({ settings: { "dry-run": false, dryRun: true } })).toThrow("dry-run is given twice")
  expect(() => givenSettings({ dryRun: true, settings: { dryRun: false } })).toThrow("dry-run is given twice")
})

test("warns of unknown names, with the near one, and not of credentials", () => {
  const settings = { "dry-rum": true, "@acme:registry": "http://localhost/", "//localhost/:_authToken": "x" }
  expect(messages({ settings })).toEqual(['"dry-rum" is not a known setting. Did you mean "dry-run"?'])
  expect(messages({ setting: {}, add: [] })).toEqual(['"setting" is not a known option. Did you mean "settings"?'])
})

test("leaves alone what lies beside the settings and cannot be one", () => {
  expect(givenSettings({ version: "1.0.0", filter: () => true }).settings).toEqual({})
})

test("a setting beside the others is honoured and reported", async ({ box }) => {
  box.monorepo({ app: {} })
  const events = []
  const settings = { workspaces: true, cache: box.path("../cache") }
  await pack({ cwd: box.root, dryRun: true, settings, onEvent: (event) => events.push(event) })
  expect(box.exists("app-1.0.0.tgz")).toBe(false)
  expect(events).toContainEqual(expect.objectContaining({ code: "WSETTING" }))
})

test("refuses a cwd that is missing or a file, and leaves the project above alone", async ({ box }) => {
  box.monorepo({ app: {} })
  await expect(install({ cwd: box.path("missing") })).rejects.toMatchObject({ code: "ENOENT" })
  await expect(install({ cwd: box.path("package.json") })).rejects.toMatchObject({ code: "ENOTDIR" })
  expect(box.exists("package-lock.json")).toBe(false)
})
