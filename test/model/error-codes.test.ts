import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { expect, test } from "vitest"
import { codes, hasCode } from "../../src/model/error-codes.ts"
import { FetchError, ResolveError } from "../../src/model/errors.ts"
import { checkout } from "../support/launch.ts"

const read = (path) => readFileSync(join(checkout, path), "utf8")
const source = ["src", "cli"]
  .flatMap((folder) => readdirSync(join(checkout, folder), { recursive: true }).map((path) => join(folder, path)))
  .filter((path) => path.endsWith(".ts"))
  .map(read)
  .join("\n")
const rows = read("docs/errors.md")
  .split("\n")
  .map((line) => line.split("|"))
const rowOf = (code) => rows.find(([, names]) => names?.includes(`\`${code}\``))

test("hasCode catches a code in any class, and nothing else", () => {
  const isCaught = (error) =>
    Effect.fail(error).pipe(
      Effect.catchIf(hasCode("ETARGET", "E404"), Effect.succeed),
      Effect.isSuccess,
      Effect.runSync
    )
  const errors = [
    new ResolveError({ code: "ETARGET", message: "" }),
    new FetchError({ code: "ETARGET", message: "" }),
    new FetchError({ code: "E404", message: "" }),
    new FetchError({ code: "E403", message: "" }),
    Object.assign(new Error("someone else's"), { code: "E404" }),
    undefined
  ]
  expect(errors.map(isCaught)).toEqual([true, true, true, false, false, false])
})

test("the list is sorted, and has every code that the source gives", () => {
  const given = [...source.matchAll(/(?:code: |(?:warn|warning|JobError|refuse)\(\s*)"([A-Z][A-Z_]+)"/g)]
  expect(given.length).toBeGreaterThan(100)
  // Our own HTTP client names its troubles as Node's does.
  const isNodes = (code) => /^(?:ERR|HPE)_/.test(code)
  expect(given.map(([, code]) => code).filter((code) => !codes.includes(code) && !isNodes(code))).toEqual([])
  expect(codes).toEqual([...new Set(codes)].sort())
})

test("the errors page has a row for every code, which names its classes", () => {
  expect(codes.filter((code) => !rowOf(code))).toEqual([])
  const made = [...source.matchAll(/new (\w+Error)\(\{\s*code: "(\w+)"/g)]
  expect(made.length).toBeGreaterThan(50)
  expect(made.filter(([, kind, code]) => !rowOf(code)?.[2].includes(kind)).map(([text]) => text)).toEqual([])
})
