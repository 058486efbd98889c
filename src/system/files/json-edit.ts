import { type Node, parseTree } from "jsonc-parser"
import { isObject, type JsonObject, own } from "../../model/records.ts"
import { type JsonStyle, styleOf } from "./json.ts"

const endOf = (node: Node): number => node.offset + node.length

const print = (value: unknown, margin: string, { indent, newline }: JsonStyle): string =>
  JSON.stringify(value, null, indent).replaceAll("\n", newline + margin)

/** Reprints one value, reusing the text of every part of it that is unchanged. */
function reprint(text: string, node: Node, value: unknown, margin: string, style: JsonStyle): string {
  const source = text.slice(node.offset, endOf(node))
  if (JSON.stringify(JSON.parse(source)) === JSON.stringify(value)) return source
  const properties = node.type === "object" ? (node.children ?? []) : []
  const [first, second] = properties
  const last = properties.at(-1)
  const keys = isObject(value) ? Object.keys(value).filter((key) => value[key] !== undefined) : []
  if (!first || !last || !isObject(value) || keys.length === 0) return print(value, margin, style)

  const opening = text.slice(node.offset, first.offset)
  const separator = second ? text.slice(endOf(first), second.offset) : `,${opening.slice(1)}`
  const inner = /[\r\n]([ \t]*)$/.exec(opening)?.[1] ?? margin
  const byKey = new Map(properties.map((property) => [property.children?.[0]?.value as string, property]))
  const members = keys.map((key) => {
    const property = byKey.get(key)
    const old = property?.children?.[1]
    return property && old
      ? text.slice(property.offset, old.offset) + reprint(text, old, own(value, key), inner, style)
      : `${JSON.stringify(key)}:${style.indent ? " " : ""}${print(own(value, key), inner, style)}`
  })
  const gapBefore = (index: number): string => {
    const [previous, property] = [byKey.get(keys[index - 1] ?? ""), byKey.get(keys[index] ?? "")]
    const wereNeighbours = previous && property && properties[properties.indexOf(property) - 1] === previous
    return wereNeighbours ? text.slice(endOf(previous), property.offset) : separator
  }
  const body = members.map((member, index) => (index === 0 ? member : gapBefore(index) + member)).join("")
  return opening + body + text.slice(endOf(last), endOf(node))
}

/** The text of a JSON document changed to hold `value`, with the layout of everything else left alone. */
export function editJson(text: string, value: JsonObject): string {
  const top = parseTree(text)
  const style = styleOf(text)
  if (!top) return print(value, "", { ...style, indent: "  " }) + style.newline
  return text.slice(0, top.offset) + reprint(text, top, value, "", style) + text.slice(endOf(top))
}
