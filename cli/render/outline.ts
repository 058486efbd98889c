// Trees of any depth, without recursion. Indenting stops at some depth, or a long chain's output would be quadratic.
import type { Settings } from "../../src/project/config/settings/index.ts"
import type { Environment } from "../../src/system/host/host.ts"

const deepestIndent = 100

export const drawsUnicode = ({ unicode }: Settings, env: Environment): boolean =>
  unicode ?? /utf-?8$/i.test(env.LC_ALL || env.LC_CTYPE || env.LANG || "")

export interface Outline<A> {
  readonly labelOf: (item: A) => string
  readonly childrenOf: (item: A) => readonly A[]
}

function draw<A>(top: A, { labelOf, childrenOf }: Outline<A>, lines: "unicode" | "ascii" | "none"): string {
  const [branch, last, bar, dash, fork] = { unicode: "├└│─┬", ascii: "+`|--", none: "     " }[lines]
  const output: string[] = []
  const stack: { item: A; margin: string; joint: string | undefined }[] = [{ item: top, margin: "", joint: undefined }]
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { item, margin, joint } = next
    const children = childrenOf(item)
    const isDeepest = !joint || margin.length >= 2 * deepestIndent
    const inner = isDeepest ? margin : `${margin}${joint === branch ? bar : " "} `
    const stem = joint ? `${joint}${dash}${children.length > 0 ? fork : dash} ` : ""
    const below = lines === "none" ? inner : `${inner}${children.length > 0 ? bar : " "} `
    output.push(margin + (lines === "none" ? stem.slice(0, 2) : stem) + labelOf(item).replaceAll("\n", `\n${below}`))
    for (const [at, child] of children.toReversed().entries()) {
      stack.push({ item: child, margin: inner, joint: at === 0 ? last : branch })
    }
  }
  return output.join("\n")
}

export const drawTree = <A>(top: A, outline: Outline<A>, unicode: boolean): string =>
  draw(top, outline, unicode ? "unicode" : "ascii")

export const drawIndented = <A>(top: A, outline: Outline<A>): string => draw(top, outline, "none")

/** As `JSON.stringify` with two spaces, for plain data. */
export function deepJson(top: unknown): string {
  const output: string[] = []
  const stack: (string | readonly [value: unknown, depth: number])[] = [[top, 0]]
  const lineAt = (depth: number): string => `\n${"  ".repeat(Math.min(depth, deepestIndent))}`
  for (let next = stack.pop(); next !== undefined; next = stack.pop()) {
    if (typeof next === "string") {
      output.push(next)
      continue
    }
    const [value, depth] = next
    const members =
      typeof value === "object" && value ? Object.entries(value).filter(([, each]) => each !== undefined) : []
    const isList = Array.isArray(value)
    const [opening, closing] = isList ? ["[", "]"] : ["{", "}"]
    if (members.length === 0) output.push(JSON.stringify(value))
    else stack.push(lineAt(depth) + closing)
    for (const [at, [key, member]] of [...members.entries()].reverse()) {
      const label = isList ? "" : `${JSON.stringify(key)}: `
      stack.push([member, depth + 1], (at > 0 ? "," : opening) + lineAt(depth + 1) + label)
    }
  }
  return output.join("")
}
