import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { settingsUsedBy } from "../../../cli/arguments/in-use.ts"
import { findCommand } from "../../../cli/catalog/index.ts"
import { downloadUrl, registryFor } from "../../../src/packages/registry/addresses.ts"
import { decodeSettings } from "../../../src/project/config/decode.ts"
import { globalFolders } from "../../../src/project/config/npm-folders.ts"
import { sourceFromValues } from "../../../src/project/config/sources.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

function configOf(values, command = "install") {
  const sources = [sourceFromValues(values)]
  return { sources, ...decodeSettings(sources, { cwd: "/" }, settingsUsedBy(findCommand(command), [])) }
}

test.for([
  ["node/bin/node", "node/lib/node_modules/npm"],
  ["usr/bin/node", "usr/share/nodejs/npm"],
  ["brew/Cellar/node/22.1.0/bin/node", "brew/lib/node_modules/npm"]
])("beside %s, the npmrc in %s gives the prefix and is the weakest source", async ([node, npm], { box }) => {
  box.write({
    "package.json": {},
    [`${npm}/npmrc`]: `prefix=${box.path("machine")}\ntag=built-in\nsave-prefix=~`,
    "machine/etc/npmrc": "tag=machine"
  })
  const host = { runtime: "node", execPath: box.path(node) }
  const env = { npm_config_globalconfig: undefined }
  const { value } = await inProject(box, ({ config }) => Effect.succeed(config.settings), { host, env })
  expect(value).toMatchObject({ prefix: box.path("machine"), tag: "machine", "save-prefix": "~" })
})

test.for([
  ["linux", {}, undefined, ["/opt/node", "/opt/node/lib/node_modules", "/opt/node/bin"]],
  ["linux", { DESTDIR: "/d" }, undefined, ["/d/opt/node", "/d/opt/node/lib/node_modules", "/d/opt/node/bin"]],
  ["linux", { PREFIX: "/p" }, "/mine", ["/mine", "/mine/lib/node_modules", "/mine/bin"]],
  ["win32", {}, undefined, ["/opt/node/bin", "/opt/node/bin/node_modules", "/opt/node/bin"]]
])("the global folders on %s with %j and the prefix %s", ([os, env, prefix, expected]) => {
  const folders = globalFolders({ runtime: "node", execPath: "/opt/node/bin/node", os, env }, { prefix })
  expect([folders.prefix, folders.modules, folders.bin]).toEqual(expected)
})

test.for([
  [{ "legacy-bundling": true }, { "install-strategy": "nested" }],
  [{ "global-style": true, "install-strategy": "linked" }, { "install-strategy": "linked" }],
  [{ "global-style": false }, { "install-strategy": "hoisted" }],
  [{ shrinkwrap: false }, { "package-lock": false }],
  [{ also: "development" }, { include: ["dev"] }],
  [{ "cache-min": 9999 }, { "prefer-offline": true }],
  [{ "init.author.name": "A Team" }, { "init-author-name": "A Team" }]
])("the old spelling %j means %j", ([values, expected]) => {
  expect(configOf(values).settings).toMatchObject(expected)
})

test.for([
  [{ "lockfile-version": 1 }, "install", "run"],
  [{ "audit-level": "medium" }, "audit", "ci"],
  [{ "fetch-retries": "many" }, "publish", "test"],
  [{ "min-release-age": "3d" }, "uninstall", "pack"]
])("%j stops %s, and only draws a warning from %s", ([values, user, other]) => {
  expect(() => configOf(values, user)).toThrow("is not a valid value")
  expect(configOf(values, other).warnings).toMatchObject([{ code: "WNPMRC" }])
})

test("the scope setting's registry serves what has none of its own", () => {
  const registries = { registry: "http://usual/", "@us:registry": "http://us", "@them:registry": "http://them/" }
  const config = configOf({ ...registries, scope: "us" })
  const served = ["plain", "@other/a", "@them/a", ""].map((name) => registryFor(config, name))
  expect(served).toEqual(["http://us/", "http://us/", "http://them/", "http://usual/"])
})

test.for([
  ["old", "http://old/@us/a.tgz", "http://usual/npm/@us/a.tgz"],
  ["old", "http://old/npm/a.tgz", "http://usual/npm/a.tgz"],
  ["http://old/feed", "http://old/feed/a.tgz", "http://usual/npm/a.tgz"],
  ["http://old/feed", "http://old/feeds/a.tgz", "http://old/feeds/a.tgz"],
  ["always", "http://us/@us/a.tgz", "http://us/@us/a.tgz"],
  ["never", "http://old/a.tgz", "http://old/a.tgz"]
])("replace-registry-host=%s takes %s from %s", ([rule, locked, expected]) => {
  const config = configOf({ registry: "http://usual/npm", "@us:registry": "http://us/", "replace-registry-host": rule })
  expect(downloadUrl(config, "@us/a", locked)).toBe(expected)
})

test("pnpm's words for a value do not stop an install", () => {
  const { settings } = configOf({ "save-workspace-protocol": "rolling", "package-import-method": "clone-or-copy" })
  expect(settings).toMatchObject({ "save-workspace-protocol": true, "package-import-method": "copy" })
})
