import { expect } from "vitest"
import { check } from "../../../src/pipelines/check/check.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const findings = async (box, settings) =>
  (await inProject(box, check, { settings })).value.findings.map(({ rule, file, line, dependency }) =>
    [rule, file, line, dependency].filter(Boolean).join(" ")
  )

test("a package needs its own declaration, and types do not stand in for code", async ({ box }) => {
  box.monorepo(
    { a: { peerDependencies: { peer: "1" }, devDependencies: { "@types/s__t": "1", "@types/v": "1" } }, b: {} },
    { devDependencies: { tool: "1" } }
  )
  box.write({
    "build.js": "import 'a'; import 'tool'",
    "packages/a/x.ts": "import 'peer'; import 'a/self'\nimport type T from '@s/t'\nimport v from 'v'; v()\nimport 'b'",
    "packages/b/.storybook/x.js": "\r\n\r\nrequire('tool')"
  })
  expect(await findings(box)).toEqual([
    "undeclared-import packages/a/x.ts 3 v",
    "undeclared-import packages/a/x.ts 4 b",
    "undeclared-import packages/b/.storybook/x.js 3 tool"
  ])
  expect(await findings(box, { workspace: ["b"] })).toHaveLength(1)
})

test("#imports and tsconfig aliases are followed", async ({ box }) => {
  const imports = { "#own/*": "./src/*.js", "#dep": { node: "hidden", default: "./x.js" }, "#own/no": null }
  box.monorepo({ a: { imports }, b: {}, presets: {} })
  box.write({
    "packages/presets/base.json":
      '{ "extends": "./base", // itself\n "compilerOptions": { "paths": { "@app/*": ["gen/*"], "*": ["types/*"], }}}',
    "packages/a/tsconfig.app.json": { extends: ["presets/base.json"], compilerOptions: { baseUrl: "src" } },
    "packages/a/src/util.ts": "",
    "packages/a/src/types/typed.d.ts": "",
    "packages/a/src/x.ts":
      "import '#own/x'; import '@app/x'; import 'util.js'; import 'typed'\nimport '#dep'\nimport '#gone'\nimport 'real'",
    "packages/b/x.ts": "import '@app/x'"
  })
  expect(await findings(box)).toEqual([
    "undeclared-import packages/a/src/x.ts 2 hidden",
    "undeclared-import packages/a/src/x.ts 3 #gone",
    "undeclared-import packages/a/src/x.ts 4 real",
    "undeclared-import packages/b/x.ts 1 @app/x"
  ])
})

test("ignored files and inner packages are left out, and a broken file only warns", async ({ box }) => {
  box.monorepo({ a: {} })
  const stray = ["dist/x.js", "node_modules/x/x.js", ".next/x.js", "fixture/x.js", "esm/x.js"]
  box.write({
    ".gitignore": "dist\n",
    ...Object.fromEntries(stray.map((path) => [`packages/a/${path}`, "import 'x'"])),
    "packages/a/fixture/package.json": { name: "fixture" },
    "packages/a/esm/package.json": { type: "module" },
    "packages/a/template.js": "import 'x'\n<%= %>"
  })
  expect(await findings(box)).toEqual([
    "undeclared-import packages/a/esm/x.js 1 x",
    "unreadable-source packages/a/template.js 2"
  ])
})

test("a sibling out of range fails; cycles and differing ranges only warn", async ({ box }) => {
  const a = { dependencies: { b: "^1", x: "^1", y: "catalog:" }, peerDependencies: { z: "*" } }
  const b = { devDependencies: { a: "*", x: "^2", y: "^3", z: "1" } }
  box.monorepo({ a, b, c: { dependencies: { b: "^2" } } }, { catalog: { y: "^3" } })
  expect(await findings(box)).toEqual(["sibling-range packages/c/package.json b", "cycle", "range-mismatch x"])
  expect((await inProject(box, check)).value.ok).toBe(false)
  expect((await inProject(box, check, { cwd: "packages/a" })).value).toMatchObject({ ok: true, checked: ["a"] })
})
