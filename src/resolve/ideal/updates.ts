import type { LockEntry } from "../../lockfile/lockfile.ts"
import type { Location } from "../../model/location.ts"
import { type Draft, detach, type Edge, type Node, slotOf } from "./draft.ts"
import { edgesInto, targetOf } from "./lookup.ts"

/** Locked packages to resolve anew although they still fit. */
export interface Update {
  /** Undefined for every name; `duplicates` for those that are in the tree more than once. */
  readonly names: readonly string[] | "duplicates" | undefined
  /** Only what these packages need; undefined for the whole project. */
  readonly within: readonly Location[] | undefined
  readonly replacement?: Replacement | undefined
}

/** Single copies to take out, and the entries to choose from before the registry is asked. */
export interface Replacement {
  readonly locations: readonly Location[]
  readonly preferred: readonly (readonly [Location, LockEntry])[]
}

/** Takes the replaced copies out of a draft, and gives the edges that led to them. */
export function dropReplaced(draft: Draft, update: Update | undefined): Set<Edge> {
  const nodes = update?.replacement?.locations.flatMap((location) => draft.nodes.get(location) ?? []) ?? []
  const edges = new Set(nodes.flatMap(edgesInto))
  for (const node of nodes) if (node.draft) detach(node)
  return edges
}

interface Staleness {
  readonly ofName: (name: string) => boolean
  readonly ofEdge: (edge: Edge) => boolean
}

function duplicatedNames(draft: Draft): string[] {
  return [...draft.nodesBySlot]
    .filter(([, nodes]) => [...nodes].filter(({ parent }) => parent).length > 1)
    .map(([slot]) => slot)
}

export function stalenessOf(draft: Draft, update: Update | undefined): Staleness {
  if (!update) return { ofName: () => false, ofEdge: () => false }
  const slots =
    update.names && new Set(update.names === "duplicates" ? duplicatedNames(draft) : update.names.map(slotOf))
  const inScope = new Set(update.within?.flatMap((location) => draft.nodes.get(location) ?? []))
  for (const node of inScope) {
    const reached = [...node.edges.values()].filter(({ type }) => type !== "workspace").map(targetOf)
    for (const next of [...reached, node.content.target]) if (next) inScope.add(next)
  }
  const ofName = (name: string): boolean => slots?.has(slotOf(name)) ?? true
  const isCovered = (node: Node): boolean =>
    !update.within || inScope.has(node) || (node.parent !== undefined && !node.content.locked)
  return { ofName, ofEdge: (edge) => ofName(edge.name) && isCovered(edge.from) && targetOf(edge) !== undefined }
}
