import { gunzipSync, gzipSync } from "node:zlib"
import { describe, expect, test } from "vitest"
import { readArchive } from "../../../src/packages/store/archive.ts"
import { tarball } from "../../support/archive.ts"

const tarOf = async (entries) => gunzipSync(await tarball(entries))
const unended = async (entries) => (await tarOf(entries)).subarray(0, -1024)

/** A lone header that states a size of 700, with some text written over it at an offset. */
async function headerWith(text, offset) {
  const header = (await tarOf({ "package/odd": "x".repeat(700) })).subarray(0, 512)
  header.write(text, offset)
  const sum = header.fill(" ", 148, 156).reduce((total, byte) => total + byte, 0)
  header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148)
  return header
}

async function filesIn(archive) {
  const files = {}
  await readArchive(archive, (name) => {
    const chunks = []
    const close = () => Object.assign(files, { [name]: Buffer.concat(chunks).toString() })
    return { write: (chunk) => chunks.push(chunk), close }
  })
  return files
}

const kept = { "package/kept.js": "kept", "package/empty": "" }
const other = { "package/kept.js": "replaced" }

describe.for([
  ["in one piece", gzipSync],
  // A trailer that announces a huge size makes the reader stream.
  ["as a stream", (tar) => Buffer.concat([gzipSync(tar), Buffer.from([0, 0, 0, 0, 0, 0, 0, 0x7f])])]
])("read %s", ([, zip]) => {
  test.for([
    ["a folder that states a size", () => [headerWith("5", 156), tarOf(kept)]],
    ["a folder known only by its slash", () => [headerWith("package/odd/", 0), tarOf(kept)]],
    ["an entry of an unknown type", () => [headerWith("Z", 156), Buffer.alloc(1024, "x"), tarOf(kept)]],
    ["text after the end marker", () => [tarOf(kept), Buffer.alloc(2000, "text")]],
    ["an entry after the end marker", () => [tarOf(kept), tarOf(other)]],
    [
      "a link, and an entry after the end marker",
      () => [unended({ "package/l": { type: "symlink", linkname: "a" } }), tarOf(kept), tarOf(other)]
    ],
    ["one empty block in the middle", () => [unended(other), Buffer.alloc(512), tarOf(kept)]],
    ["no end marker", () => [unended(kept)]]
  ])("an archive with %s gives the files that npm takes", async ([, parts]) => {
    expect(await filesIn(zip(Buffer.concat(await Promise.all(parts()))))).toEqual(kept)
  })

  test("long and accented names are kept", async () => {
    const entries = { [`package/${"é".repeat(90)}.js`]: "x".repeat(3_000_000), ...kept }
    expect(await filesIn(zip(await tarOf(entries)))).toEqual(entries)
  })

  test("an archive that ends inside a file is refused", async () => {
    const cut = (await tarOf({ ...kept, "package/big": "x".repeat(5000) })).subarray(0, 4096)
    await expect(filesIn(zip(cut))).rejects.toMatchObject({ code: "TAR_BAD_ARCHIVE" })
  })
})
