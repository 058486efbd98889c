import { createHash } from "node:crypto"
import { appendFileSync, chmodSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { describe, expect } from "vitest"
import { limits } from "../../../src/model/limits.ts"
import { readArchive } from "../../../src/packages/store/archive.ts"
import { integrityOf, tarball } from "../../support/archive.ts"
import {
  contentsOf,
  editLock,
  fileClockTick,
  leafProject,
  mustInstall,
  refusalOf,
  storeOf
} from "../../support/faults.ts"
import { test } from "../../support/test.ts"

describe("with a warm store, the lockfile's integrity still decides", () => {
  test.for([
    ["an unknown hash", () => integrityOf("other")],
    ["the hash of another stored package", (entries) => entries["node_modules/other"].integrity],
    ["a right weak hash beside a wrong strong one", (_, sha1) => `${sha1} ${integrityOf("other")}`],
    ["no hash that can be checked", () => "md5-AAAA"]
  ])("%s", async ([, integrityFrom], { box }) => {
    await leafProject(box)
    await box.registry.publish({ "other@1.0.0": {} })
    await mustInstall(box, { add: ["other"] })
    const sha1 = `sha1-${createHash("sha1").update(box.registry.tarballs.get("leaf/-/leaf-1.0.0.tgz")).digest("base64")}`
    editLock(box, (entries) => Object.assign(entries["node_modules/leaf"], { integrity: integrityFrom(entries, sha1) }))
    const before = contentsOf(box.root)
    for (const frozen of [true, false]) expect(await refusalOf(box, { frozen })).toMatchObject({ code: "EINTEGRITY" })
    expect(contentsOf(box.root)).toEqual(before)
  })
})

describe("a damaged entry is fetched again", () => {
  test.for([
    ["a longer file", (at) => appendFileSync(at("files/index.js"), "!")],
    ["an edit of the same size", (at) => writeFileSync(at("files/data"), "DATA")],
    ["a missing file", (at) => rmSync(at("files/data"))],
    ["a link for a file", (at) => rmSync(at("files/data")) ?? symlinkSync("../x", at("files/data"))],
    ["a missing index", (at) => rmSync(at("index.json"))],
    ["a cut index", (at) => writeFileSync(at("index.json"), '{"hash":')],
    ["a file for the entry", (at) => rmSync(at(""), { recursive: true }) ?? writeFileSync(at(""), "")]
  ])("%s", async ([, damage], { box }) => {
    await leafProject(box, { contents: { data: "data" } })
    await mustInstall(box)
    const before = contentsOf(box.root)
    await fileClockTick(box)
    const [entry] = readdirSync(storeOf(box))
    damage((path) => join(storeOf(box), entry, path))
    expect(await refusalOf(box, { frozen: true }, { offline: true })).toMatchObject({ code: "ENOTCACHED" })
    await mustInstall(box, { frozen: true })
    expect(contentsOf(box.root)).toEqual(before)
    await mustInstall(box, { frozen: true }, { offline: true })
  })

  test("and a changed mode does not spread", async ({ box }) => {
    await leafProject(box)
    await mustInstall(box)
    const before = contentsOf(box.root)
    chmodSync(box.path("node_modules/leaf/index.js"), 0o777)
    await mustInstall(box, { frozen: true })
    expect(contentsOf(box.root)).toEqual(before)
  })
})

describe("limits", () => {
  const MiB = 1024 * 1024
  /** The header of a tar entry, with no content after it. */
  function header(name, size, type = "0") {
    const block = Buffer.alloc(512)
    block.write(name)
    block.write(size.toString(8).padStart(11, "0"), 124)
    block.write(" ".repeat(8) + type, 148)
    block.write(
      `${block
        .reduce((sum, byte) => sum + byte)
        .toString(8)
        .padStart(6, "0")}\0`,
      148
    )
    return block
  }
  /** Members of a gzip file follow each other, so a small one can stand for any amount. */
  const repeated = (bytes, times) => Buffer.concat(Array(times).fill(gzipSync(bytes)))
  const deep = JSON.parse(`${"[".repeat(300)}${"]".repeat(300)}`)

  test.for([
    ["a file past the unpacked size", "ETOOLARGE", () => gzipSync(header("package/a", limits.unpackedBytes + 1))],
    ["a huge extended header", "TAR_BAD_ARCHIVE", () => gzipSync(header("pax", 1024 * MiB, "x"))],
    ["deep folders", "ETOOLARGE", () => tarball({ [`package/${"a/".repeat(limits.pathDepth)}b`]: "" })],
    [
      "a huge package.json",
      "ETOOLARGE",
      () => tarball({ "package/package.json": " ".repeat(limits.manifestBytes + 1) })
    ],
    ["a file that is also a folder", "TAR_BAD_ARCHIVE", () => tarball({ "package/a": "", "package/a/b": "" })],
    ["a name that no file can have", "TAR_BAD_ARCHIVE", () => tarball({ [`package/${"a".repeat(300)}`]: "" })],
    ["a cut end", "TAR_BAD_ARCHIVE", async () => (await tarball({ "package/a": "text" })).subarray(0, 60)],
    ["no files", "TAR_BAD_ARCHIVE", () => tarball({})]
  ])("an archive with %s is refused, and nothing of it stays", async ([, code, make], { box }) => {
    await leafProject(box)
    box.registry.serve({ name: "leaf", version: "1.0.0" }, await make())
    expect(await refusalOf(box, {}, { "fetch-retries": 0 })).toMatchObject({
      code,
      message: expect.stringContaining("leaf")
    })
    expect(readdirSync(storeOf(box))).toEqual([])
  })

  test("an archive of too many entries is refused", async () => {
    const folders = Buffer.concat(Array(10_000).fill(header("package/a/", 0, "5")))
    const reading = readArchive(repeated(folders, limits.archiveEntries / 10_000 + 1), () => undefined)
    await expect(reading).rejects.toMatchObject({ code: "ETOOLARGE" })
  })

  test.for([
    ["leaf", limits.packumentBytes],
    ["leaf/-/leaf-1.0.0.tgz", limits.tarballBytes]
  ])("an answer for %s that announces too much is not read", async ([path, limit], { box }) => {
    await leafProject(box)
    box.registry.intercept = (request, response) =>
      request.path === path && (response.writeHead(200, { "content-length": limit + 1 }).write("x") || true)
    expect(await refusalOf(box)).toMatchObject({ code: "ETOOLARGE" })
  })

  test("a packument that inflates without end is refused", async ({ box }) => {
    await leafProject(box)
    const body = repeated(Buffer.alloc(16 * MiB, " "), 512)
    box.registry.intercept = (_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end(body)
    expect(await refusalOf(box)).toMatchObject({ code: "ETOOLARGE" })
  })

  test("a release that nests too deeply never gets into the lockfile", async ({ box }) => {
    await leafProject(box, { funding: deep })
    expect(await refusalOf(box)).toMatchObject({ code: "ETOOLARGE" })
  })

  test.for([
    ["package.json", () => ({ deep })],
    ["package.json", () => `{}${" ".repeat(limits.manifestBytes)}`],
    ["package-lock.json", () => `{"a":${"[".repeat(100_000)}${"]".repeat(100_000)}}`]
  ])("a %s past a limit is refused by name", async ([file, content], { box }) => {
    box.write({ "package.json": {}, [file]: content() })
    expect(await refusalOf(box)).toMatchObject({ code: "ETOOLARGE", file: box.path(file) })
  })
})
