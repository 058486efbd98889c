import { createHash } from "node:crypto"
import { writeFileSync } from "node:fs"
import { expect } from "vitest"
import { digestOfFile } from "../../../src/run/cache/digests.ts"
import { test } from "../../support/test.ts"

const piece = 1024 * 1024

test.for([0, 1, piece - 1, piece, piece + 1, 2 * piece + 7])(
  "a file of %i bytes is digested whole",
  (size, { box }) => {
    const content = Buffer.alloc(size, "0123456")
    writeFileSync(box.path("file"), content)
    expect(digestOfFile(box.path("file"))).toBe(createHash("sha256").update(content).digest("hex"))
  }
)
