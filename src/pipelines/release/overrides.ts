import { isObject } from "../../model/records.ts"
import { accepts, isRange } from "../../model/versions.ts"
import { isCatalogSpec, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import { bumpSpec } from "./ranges.ts"

interface Move {
  readonly name: string
  readonly from: string
  readonly to: string
}

/** A spec that led to the workspace, moved with it. Any other stays. */
export const followBump = (spec: string, { from, to }: Move): string =>
  isWorkspaceSpec(spec) || (isRange(spec) && accepts(spec, from)) ? bumpSpec(spec, to) : spec

/** The `overrides` field after some workspaces have moved. `onCatalog` is told of each rule that a catalog holds. */
export function bumpedOverrides(
  rules: unknown,
  moves: readonly Move[],
  onCatalog: (move: Move, spec: string) => void
): unknown {
  if (!isObject(rules)) return rules
  const entries = Object.entries(rules).map(([key, rule]) => {
    const [, name, range] = /^(@?[^@]+)(?:@(.*))?$/s.exec(key) ?? []
    const move = moves.find((one) => one.name === name)
    const inner = bumpedOverrides(rule, moves, onCatalog)
    if (!move) return [key, inner]
    const moved = (spec: unknown): unknown => {
      if (typeof spec !== "string") return spec
      if (isCatalogSpec(spec)) onCatalog(move, spec)
      return followBump(spec, move)
    }
    if (!isObject(inner)) return [key, moved(inner)]
    // The range in the key of a scope says which version the rules inside are for.
    const followed = range ? `${name}@${followBump(range, move)}` : key
    return [followed in rules ? key : followed, "." in inner ? { ...inner, ".": moved(inner["."]) } : inner]
  })
  return Object.fromEntries(entries)
}
