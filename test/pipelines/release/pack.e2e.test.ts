import { mkdirSync, readFileSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { expect } from "vitest"
import { integrityOf, unpack } from "../../support/archive.ts"
import { checkout } from "../../support/launch.ts"
import { test, testOnNode } from "../../support/test.ts"
import { acceptUploads } from "../../support/uploads.ts"

test("the bytes are the same as on Node, also beside an earlier tarball", async ({ box }) => {
  box.write({
    "package.json": { name: "@s/a", version: "1.0.0", scripts: { prepack: "echo noise" } },
    "a.js": "a()\n".repeat(999)
  })
  const packed = async (options) => {
    expect((await box.run("pack", options)).stdout).toBe("s-a-1.0.0.tgz\n")
    return integrityOf(readFileSync(box.path("s-a-1.0.0.tgz")))
  }
  expect(await packed()).toBe(await packed({ program: [process.execPath, join(checkout, "dist/ws-effect.cjs")] }))
})

testOnNode("pack --json is npm's, but for the compression", async ({ box }) => {
  box.monorepo({ a: { files: ["lib", "!lib/*.map"], bin: "cli.js" }, b: {} })
  const paths = [
    "lib/Z.js",
    "lib/a.js",
    "lib/a.map",
    "lib/.npmignore",
    "cli.js",
    "README.md",
    ".env",
    "_x/y.js",
    "x.log"
  ]
  for (const name of ["a", "b"])
    box.write(Object.fromEntries(paths.map((path) => [`packages/${name}/${path}`, "Z.js"])))
  box.write({ ".gitignore": "*.log" })
  const described = ({ stdout }) => JSON.parse(stdout).map(({ size, shasum, integrity, ...rest }) => rest)
  const line = "pack --ws --json --dry-run"
  expect(described(await box.run(line))).toEqual(described(await box.npm(line)))
  expect(box.exists("a-1.0.0.tgz")).toBe(false)
})

testOnNode("a bundled sibling may be private, and must be installed", async ({ box }) => {
  const uploads = acceptUploads(box)
  box.monorepo({
    a: { dependencies: { b: "workspace:*" }, bundleDependencies: ["b"] },
    b: { private: true, devDependencies: { a: "workspace:^" } }
  })
  expect(JSON.parse((await box.fails("publish --ws --json")).stdout).error.code).toBe("EBUNDLE")
  mkdirSync(box.path("node_modules"), { recursive: true })
  symlinkSync(box.path("packages/b"), box.path("node_modules/b"), "junction")
  expect(JSON.parse((await box.run("publish --ws --json")).stdout)).toMatchObject({ a: { bundled: ["b"] } })
  const inner = (await unpack(uploads[0].bytes))["package/node_modules/b/package.json"]
  expect(JSON.parse(inner).devDependencies).toEqual({ a: "^1.0.0" })
})

testOnNode.for(["hoisted", "linked"])("bundles are whole when installed %s", async (strategy, { box }) => {
  await box.registry.publish({ "leaf@1.0.0": {}, "mid@1.0.0": { dependencies: { leaf: "^1" } }, "loose@1.0.0": {} })
  box.monorepo({ a: { dependencies: { mid: "^1", loose: "^1" }, bundledDependencies: ["mid"] } })
  await box.run(`install --install-strategy=${strategy}`)
  const [{ files }] = JSON.parse((await box.run("pack -w a --json")).stdout)
  expect(files.map(({ path }) => path).filter((path) => path.endsWith(".js"))).toEqual([
    "node_modules/leaf/index.js",
    "node_modules/mid/index.js"
  ])
})
