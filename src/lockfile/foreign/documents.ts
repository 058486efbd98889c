// Other tools' files as plain data, held to the limits of our own lockfile.
import { parseSyml } from "@yarnpkg/parsers"
import yaml from "js-yaml"
import { type ParseError, parse, printParseErrorCode } from "jsonc-parser"
import { LockfileError, messageOf } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject, own } from "../../model/records.ts"
import { compareVersions } from "../../model/versions.ts"
import { hasConflictMarkers, sidesOf } from "../conflict.ts"
import { damaged } from "./foreign-lockfile.ts"

type Parser = (text: string, file: string) => JsonObject

const tooLarge = (file: string, message: string): LockfileError =>
  new LockfileError({ code: "ETOOLARGE", message, file })

const tooDeep = (file: string): LockfileError => tooLarge(file, `The file nests deeper than ${limits.jsonDepth} levels`)

/** An alias costs nothing until it is followed, so this follows them all, but no further than honest ones could go. */
function checked(document: unknown, text: string, file: string): JsonObject {
  let budget = 8 * text.length + 1_000_000
  const visit = (value: unknown, depth: number): void => {
    budget -= typeof value === "string" ? value.length + 1 : 1
    if (budget < 0) throw tooLarge(file, "The file's aliases expand to many times its size")
    if (typeof value !== "object" || value === null) return
    if (depth > limits.jsonDepth) throw tooDeep(file)
    for (const child of Object.values(value)) visit(child, depth + 1)
  }
  visit(document, 1)
  if (document === null || document === undefined) return {}
  if (isObject(document)) return document
  throw damaged(file, "Expected a map of keys to values")
}

const parser =
  (read: (text: string, file: string) => unknown): Parser =>
  (text, file) => {
    try {
      return checked(read(text.replace(/\r\n?/g, "\n"), file), text, file)
    } catch (cause) {
      if (cause instanceof LockfileError) throw cause
      const isYaml = cause instanceof yaml.YAMLException
      // A YAML error's message quotes the lines around it, which may hold a token.
      const reason = isYaml ? cause.reason : messageOf(cause)
      if (cause instanceof RangeError || reason.includes("maxDepth")) throw tooDeep(file)
      const place = isYaml && cause.mark ? `${file}:${cause.mark.line + 1}:${cause.mark.column + 1}` : file
      throw new LockfileError({ code: "ELOCKFILE", message: `The file cannot be read: ${reason}`, file: place })
    }
  }

const { types } = yaml as unknown as { types: Record<"bool" | "merge", yaml.Type> }
/** Without numbers, so that the range `1.10` stays what it is. */
const yamlOptions = {
  schema: yaml.FAILSAFE_SCHEMA.extend({ implicit: [types.bool, types.merge] }),
  json: true,
  maxDepth: limits.jsonDepth
}

/** The last document that has anything: pnpm puts one about itself before the project's. */
export const parseYaml: Parser = parser((text) => yaml.loadAll(text, null, yamlOptions).findLast(Boolean))

/** The library tells this format from YAML by a comment, which people delete. */
export const parseYarnClassic: Parser = parser((text) =>
  parseSyml(`# yarn lockfile v1\n${text.replace(/[ \t]+$/gm, "")}\n`)
)

export const parseJsonc: Parser = parser((text, file) => {
  const errors: ParseError[] = []
  const document: unknown = parse(text, errors, { allowTrailingComma: true })
  if (!errors[0]) return document
  const line = text.slice(0, errors[0].offset).split("\n").length
  const message = `Invalid JSON: ${printParseErrorCode(errors[0].error)}`
  throw new LockfileError({ code: "EJSONPARSE", message, file: `${file}:${line}` })
})

/** The version in a reference of pnpm's, an entry of Yarn's or a tuple of Bun's. */
function versionIn(value: unknown): string | undefined {
  const [text] = [isObject(value) ? value.version : value].flat()
  return typeof text === "string" ? /(?:^|@)(\d+\.\d+\.\d+[^(]*)/.exec(text)?.[1] : undefined
}

function merged(ours: unknown, theirs: unknown): unknown {
  const order = compareVersions(versionIn(theirs), versionIn(ours))
  if (order) return order > 0 ? theirs : ours
  if (!isObject(ours) || !isObject(theirs)) return ours ?? theirs
  const keys = Object.keys({ ...ours, ...theirs })
  return Object.fromEntries(keys.map((key) => [key, merged(own(ours, key), own(theirs, key))]))
}

/** After a merge conflict it has both sides' entries, and of two for one key the newer. */
export function parseBothSides(parseSide: Parser, text: string, file: string): JsonObject {
  if (!hasConflictMarkers(text)) return parseSide(text, file)
  const [ours, theirs] = sidesOf(text)
  return merged(parseSide(ours, file), parseSide(theirs, file)) as JsonObject
}
