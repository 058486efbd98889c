import { type ParseError, parse, printParseErrorCode } from "jsonc-parser"
import { type ErrorFacts, messageOf } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import type { Encoding } from "./text-encoding.ts"

export interface JsonStyle {
  /** Empty for a document on one line. */
  readonly indent: string
  readonly newline: string
}

export function styleOf(text: string): JsonStyle {
  const [, newline, indent] = /^\s*\{[ \t]*(?:(\r\n|\n|\r)[\r\n]*([ \t]*))?/.exec(text) ?? []
  if (/^\s*\{\s*\}\s*$/.test(text)) return { indent: "  ", newline: text.includes("\r\n") ? "\r\n" : "\n" }
  return { indent: indent ?? "", newline: newline ?? "\n" }
}

function isDeeperThan(levels: number, value: object): boolean {
  if (levels === 0) return true
  for (const key in value) {
    const child = (value as JsonObject)[key]
    if (typeof child === "object" && child && isDeeperThan(levels - 1, child)) return true
  }
  return false
}

export const nestsTooDeep = (value: object): boolean => isDeeperThan(limits.jsonDepth, value)

/** Engines word their syntax errors differently and often give no position, so a second parser finds it. */
function describeSyntaxError(text: string, file: string, cause: unknown): ErrorFacts {
  const errors: ParseError[] = []
  try {
    parse(text, errors, { disallowComments: true })
  } catch {
    // Nested too deeply for this parser; the engine's own words will do.
  }
  const [first] = errors
  if (!first) return { code: "EJSONPARSE", message: `Invalid JSON: ${messageOf(cause)}`, file }
  const lines = text.slice(0, first.offset).split(/\r\n|\n|\r/)
  const reason = printParseErrorCode(first.error).replace(/(?<=.)[A-Z]/g, " $&")
  return {
    code: "EJSONPARSE",
    message: `Invalid JSON: ${text.trim() === "" ? "the file is empty" : reason.toLowerCase()}`,
    file: `${file}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`,
    hint: /^<{7} /m.test(text) ? "The file has merge conflict markers. Resolve them first." : undefined
  }
}

/** Parses a document whose top is an object, or throws an error of the given kind that names line and column. */
export function parseJsonObject(
  text: string,
  file: string,
  Kind: new (facts: ErrorFacts) => Error,
  encoding?: Encoding
): JsonObject {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    const facts = describeSyntaxError(text, file, cause)
    // In some code pages a letter's second byte is a backslash.
    const isLegacy = encoding?.charset === "latin1" && !facts.hint
    throw new Kind(
      isLegacy ? { ...facts, hint: "The file is not Unicode, which may be the cause. Save it as UTF-8." } : facts
    )
  }
  if (!isObject(value)) throw new Kind({ code: "EJSONPARSE", message: "Expected a JSON object", file })
  if (nestsTooDeep(value)) {
    throw new Kind({ code: "ETOOLARGE", message: `The JSON nests deeper than ${limits.jsonDepth} levels`, file })
  }
  return value
}
