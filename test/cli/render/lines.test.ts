import fc from "fast-check"
import { expect, test } from "vitest"
import { lineBuffer } from "../../../cli/render/lines.ts"

test("gives the same lines however the bytes are cut", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "é", "語", "\n", "\r\n") })
  const property = fc.property(text, fc.integer({ min: 1, max: 7 }), (written, size) => {
    const bytes = Buffer.from(written)
    const buffer = lineBuffer()
    const lines = []
    for (let at = 0; at < bytes.length; at += size) lines.push(...buffer.push(bytes.subarray(at, at + size)))
    const expected = written.match(/[^\n]*\n|[^\n]+/g)?.map((line) => (line.endsWith("\n") ? line : `${line}\n`))
    expect([...lines, ...buffer.flush()].map(String)).toEqual(expected ?? [])
  })
  fc.assert(property, { seed: 4 })
})
