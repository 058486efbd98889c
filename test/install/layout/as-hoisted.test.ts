import { expect } from "vitest"
import { installIn } from "../../support/planning.ts"
import { layouts } from "../../support/properties.ts"
import { mark } from "../../support/sandbox.ts"
import { test } from "../../support/test.ts"

const names = Object.keys(layouts)

test.for(names)("under %s, a legacy peer is found, unless it is omitted", async (name, { box }) => {
  await box.registry.publish({
    "theme@1.0.0": { peerDependencies: { core: "1", types: "1" } },
    "kit@1.0.0": { dependencies: { core: "1" } },
    ...{ "core@1.0.0": {}, "types@1.0.0": {} }
  })
  box.monorepo({ w: { dependencies: { theme: "1", kit: "1" }, devDependencies: { types: "1" } } })
  await installIn(box, { "package-lock-only": true, "legacy-peer-deps": true })
  await installIn(box, { ...layouts[name], "legacy-peer-deps": true, omit: ["dev"] })
  const theme = box.locate("packages/w", "theme")
  expect([box.versionOf(theme, "core"), box.versionOf(theme, "types")]).toEqual(["1.0.0", undefined])
})

test.for(["hoisted", "linked", "shared"])(
  "under %s, a peer named only in its meta field is found",
  async (name, { box }) => {
    await box.registry.publish({
      "logger@1.0.0": { peerDependenciesMeta: { colours: { optional: true }, absent: { optional: true } } },
      "colours@1.0.0": {}
    })
    box.monorepo({ w: { dependencies: { logger: "1", colours: "1" } } })
    await installIn(box, { "package-lock-only": true })
    await installIn(box, layouts[name])
    expect(box.versionOf(box.locate("packages/w", "logger"), "colours")).toBe("1.0.0")
  }
)

test.for(names)("under %s, a package finds a folder that it ships", async (name, { box }) => {
  const contents = { "vendor/part/package.json": JSON.stringify({ name: "part", version: "3.0.0" }) }
  await box.registry.publish({ "whole@1.0.0": { dependencies: { part: "file:vendor/part" }, contents } })
  box.monorepo({ w: { dependencies: { whole: "1" } } })
  await installIn(box, { "package-lock-only": true })
  await installIn(box, layouts[name])
  const whole = box.locate("packages/w", "whole")
  expect(box.locate(whole, "part")).toBe(`${whole}/vendor/part`)
  expect(await installIn(box, layouts[name])).toMatchObject({ added: [], removed: [] })
})

test.for(["hoisted", "linked", "shared"])("under %s, a build finds commands and modules", async (name, { box }) => {
  const command = (word, body) => ({ bin: { [word]: "cli" }, contents: { cli: body } })
  const packed = { name: "packed", version: "1.0.0", bin: { packed: "cli" } }
  await box.registry.publish({
    "deep@1.0.0": command("deep", `#!/bin/sh\n${mark("deep")}`),
    "probe@1.0.0": {
      ...command("probe", '#!/usr/bin/env node\nrequire("binary/package.json")'),
      dependencies: { deep: "1" }
    },
    "binary@1.0.0": {},
    "addon@1.0.0": {
      dependencies: { probe: "1", binary: "1", packed: "1" },
      bundleDependencies: ["packed"],
      scripts: { install: "packed && probe && deep" },
      contents: {
        "node_modules/packed/package.json": JSON.stringify(packed),
        "node_modules/packed/cli": `#!/bin/sh\n${mark("packed")}`
      }
    }
  })
  box.monorepo({ w: { dependencies: { addon: "1" } } }, { allowScripts: { addon: true } })
  await installIn(box, layouts[name])
  expect(box.marks()).toEqual(["packed", "deep"])
})
