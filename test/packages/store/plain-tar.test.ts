import { gunzipSync } from "node:zlib"
import { expect, test } from "vitest"
import { plainFiles } from "../../../src/packages/store/plain-tar.ts"
import { tarball, unpack } from "../../support/archive.ts"

const tarOf = async (entries) => gunzipSync(await tarball(entries))

test("reads plain files as tar-stream does", async () => {
  const entries = { "package/a.js": "x".repeat(512), "package/empty": "", [`package/${"deep/".repeat(25)}b.js`]: "é" }
  const files = plainFiles(await tarOf({ "package/lib": { type: "directory" }, ...entries }))
  expect(Object.fromEntries(files.map(({ name, content }) => [name, Buffer.from(content).toString()]))).toEqual(
    await unpack(await tarball(entries))
  )
  expect(plainFiles(await tarOf({ "package/run": { mode: 0o755 } }))[0].mode).toBe(0o755)
})

test("leaves extended headers, links and damage to node-tar", async () => {
  const tar = await tarOf({ "package/a.js": "x".repeat(600) })
  const flipped = Buffer.from(tar).fill("b", 8, 9)
  const others = [await tarOf({ "package/é.js": "" }), await tarOf({ "package/l": { type: "symlink", linkname: "a" } })]
  const odd = [...others, flipped, tar.subarray(0, 1000), Buffer.concat([tar.subarray(0, -512), tar])]
  expect(odd.map(plainFiles)).toEqual(odd.map(() => undefined))
})
