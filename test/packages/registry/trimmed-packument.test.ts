import { gzipSync } from "node:zlib"
import fc from "fast-check"
import { expect } from "vitest"
import { openTrimmedPackument, trimPackument } from "../../../src/packages/registry/trimmed-packument.ts"
import { test } from "../../support/test.ts"

const validators = { etag: "x", lastModified: undefined, maxAge: 0, abbreviated: false }
const trimmedOf = (box, text, gzipped = false) =>
  trimPackument({
    body: gzipped ? gzipSync(text) : Buffer.from(text),
    gzipped,
    validators,
    cacheFile: box.path("trimmed")
  })

const awkward = fc.string({ unit: fc.constantFrom('"', "\\", "{", "}", "[", "]", ",", ":", "é", "世", "\n", "a") })
const anything = fc.oneof(awkward, fc.jsonValue({ maxDepth: 2 }), fc.dictionary(awkward, awkward))
const some = (fields) => fc.record(fields, { requiredKeys: [] })
const release = some({
  readme: anything,
  license: anything,
  licenses: anything,
  dependencies: anything,
  scripts: some({ test: awkward, install: awkward }),
  dist: some({ signatures: anything, tarball: awkward })
})

test("keeps exactly the fields that JSON.parse would give, however the document is spaced", ({ box }) => {
  const documents = fc.record({
    readme: anything,
    versions: fc.dictionary(awkward, release),
    time: fc.dictionary(awkward, awkward)
  })
  fc.assert(
    fc.property(documents, fc.constantFrom("", " ", "\t"), fc.boolean(), (document, indent, gzipped) => {
      const text = JSON.stringify({ ...document, "dist-tags": { latest: "1" } }, null, indent)
      const packument = openTrimmedPackument(trimmedOf(box, text, gzipped))
      const { versions, time } = JSON.parse(text)
      expect([packument.tags, packument.versions]).toEqual([{ latest: "1" }, Object.keys(versions)])
      for (const [version, { license, dependencies, scripts, dist }] of Object.entries(versions)) {
        const kept = {
          license,
          dependencies,
          scripts: scripts && { install: scripts.install },
          dist: dist && { tarball: dist.tarball }
        }
        expect(packument.release(version)).toEqual(kept)
      }
      for (const version of Object.keys(time)) expect(packument.publishedAt(version)).toBe(time[version])
    }),
    { seed: 7, numRuns: 200 }
  )
})

test("refuses a document that is cut anywhere", ({ box }) => {
  const text = '{"versions":{"1.0.0":{"version":"1.0.0","os":["a}"],"dist":{"tarball":"x"}}},"time":{}}'
  for (let length = 0; length < text.length; length++) {
    expect(() => trimmedOf(box, text.slice(0, length))).toThrow(expect.objectContaining({ code: "EBADRESPONSE" }))
  }
})

test("takes a cache file that is cut anywhere for none", ({ box }) => {
  const trimmed = trimmedOf(box, '\ufeff{"versions":{"1.0.0":{"version":"1.0.0"}},"time":{"1.0.0":"2020"}}')
  expect(openTrimmedPackument(trimmed).release("1.0.0")).toEqual({ version: "1.0.0" })
  for (let length = 0; length < trimmed.length; length++)
    expect(openTrimmedPackument(trimmed.subarray(0, length))).toBeUndefined()
})
