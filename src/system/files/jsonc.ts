// JSON with comments and trailing commas. The edits are our own, as `modify` of jsonc-parser drops and moves comments.

import { findNodeAtLocation, getNodeValue, type Node, parseTree, visit } from "jsonc-parser"
import { bestEffort } from "../../model/best-effort.ts"
import { isObject, own } from "../../model/records.ts"

const withoutComments = (text: string): string => {
  let kept = ""
  const onComment = (offset: number, length: number): void => {
    kept += text.slice(kept.length, offset) + text.slice(offset, offset + length).replace(/[^\r\n]/g, " ")
  }
  // Text that nests too deeply for this parser is left for the next one to refuse.
  bestEffort(() => visit(text, { onComment }, { allowTrailingComma: true }))
  return kept + text.slice(kept.length)
}

/** The same document as plain JSON, with everything at its line and column. One with no value is an empty object. */
export function asPlainJson(text: string): string {
  const plain = withoutComments(text).replace(/"(?:[^"\\]|\\.)*"?|[[{]\s*,|,(?=\s*[}\]])/g, (found) =>
    found === "," ? " " : found
  )
  return plain.trim() === "" ? "{}" : plain
}

const endOf = (node: Node): number => node.offset + node.length

const splice = (text: string, from: number, to: number, added = ""): string =>
  text.slice(0, from) + added + text.slice(to)

function commaAfter(text: string, node: Node): number | undefined {
  const gap = /^\s*,/.exec(withoutComments(text).slice(endOf(node)))
  return gap ? endOf(node) + gap[0].length - 1 : undefined
}

/** The blanks before an offset, where it is the first thing on its line. */
function marginAt(text: string, offset: number): string | undefined {
  const before = text.slice(text.lastIndexOf("\n", offset - 1) + 1, offset)
  return before.trim() === "" ? before : undefined
}

/** An item is a property of an object, or an element of an array. */
function withoutItem(text: string, item: Node): string {
  const siblings = item.parent?.children ?? []
  const previous = siblings[siblings.indexOf(item) - 1]
  const comma = commaAfter(text, item)
  const rest = comma === undefined ? text : splice(text, comma, comma + 1)
  const margin = marginAt(rest, item.offset)
  const [blanks = "", lineEnd] = /^[ \t]*(\r?\n)?/.exec(rest.slice(endOf(item))) ?? []
  const cut =
    margin !== undefined && lineEnd
      ? splice(rest, item.offset - margin.length, endOf(item) + blanks.length)
      : splice(rest, item.offset, endOf(item) + (lineEnd ? 0 : blanks.length))
  const leftOver = comma === undefined && previous ? commaAfter(text, previous) : undefined
  return leftOver === undefined ? cut : splice(cut, leftOver, leftOver + 1)
}

const newlineOf = (text: string): string => (text.includes("\r\n") ? "\r\n" : "\n")
const indentOf = (text: string): string => /^([ \t]+)"/m.exec(text)?.[1] ?? "  "

/** On one line where there is no margin to indent from. */
const print = (text: string, value: unknown, margin: string | undefined): string =>
  margin === undefined
    ? JSON.stringify(value)
    : JSON.stringify(value, null, indentOf(text)).replaceAll("\n", newlineOf(text) + margin)

function withLastItem(text: string, container: Node, key: string | undefined, value: unknown): string {
  const last = container.children?.at(-1)
  const outer = marginAt(text, container.parent?.offset ?? container.offset)
  const margin = last ? marginAt(text, last.offset) : (outer ?? "") + indentOf(text)
  const hasTrailingComma = last !== undefined && commaAfter(text, last) !== undefined
  const label = key === undefined ? "" : `${JSON.stringify(key)}: `
  const item = `${label}${print(text, value, margin)}${hasTrailingComma ? "," : ""}`
  const bracket = endOf(container) - 1
  // After the comments, which belong to what is there already.
  const end = last && margin === undefined ? (commaAfter(text, last) ?? endOf(last) - 1) + 1 : undefined
  const at = end ?? text.slice(0, bracket).trimEnd().length
  const closing = last || text.slice(at, bracket).includes("\n") ? "" : newlineOf(text) + (outer ?? "")
  const added = splice(text, at, at, (margin === undefined ? " " : newlineOf(text) + margin) + item + closing)
  return last && !hasTrailingComma ? splice(added, endOf(last), endOf(last), ",") : added
}

/** One step of an array towards `wanted`: the first element that differs goes, or else the next one is added. */
function stepTowards(text: string, array: Node, wanted: readonly unknown[]): string {
  const elements = array.children ?? []
  const stray = elements.find((element, at) => JSON.stringify(getNodeValue(element)) !== JSON.stringify(wanted[at]))
  return stray ? withoutItem(text, stray) : withLastItem(text, array, undefined, wanted[elements.length])
}

/** Sets or, for undefined, removes the value at a path of keys. All other text stays as it is. */
export function setInJsonc(text: string, path: readonly string[], value: unknown): string {
  const top = parseTree(text, [], { allowTrailingComma: true })
  if (!top) return setInJsonc(`${text}${/[^\n]$/.test(text) ? newlineOf(text) : ""}{}${newlineOf(text)}`, path, value)
  const [above, key = ""] = [path.slice(0, -1), path.at(-1)]
  const object = findNodeAtLocation(top, above)
  if (object?.type !== "object") return value === undefined ? text : setInJsonc(text, above, { [key]: value })
  // Of a key that is there twice, the last counts.
  const property = object.children?.findLast(({ children }) => children?.[0]?.value === key)
  const old = property?.children?.[1]
  if (!property || !old) return value === undefined ? text : withLastItem(text, object, key, value)
  if (value === undefined) return setInJsonc(withoutItem(text, property), path, undefined)
  const was: unknown = getNodeValue(old)
  if (JSON.stringify(was) === JSON.stringify(value)) return text
  if (Array.isArray(was) && Array.isArray(value)) return setInJsonc(stepTowards(text, old, value), path, value)
  if (isObject(was) && isObject(value)) {
    const keys = Object.keys({ ...was, ...value })
    return keys.reduce((edited, inner) => setInJsonc(edited, [...path, inner], own(value, inner)), text)
  }
  return splice(text, old.offset, endOf(old), print(text, value, marginAt(text, property.offset)))
}
