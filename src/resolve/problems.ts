// Which edges of a locked tree need resolving.
import { isOutside } from "../model/location.ts"
import { isOptionalEdge, isPeerEdge } from "../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { isShrinkwrapped } from "./dependents.ts"
import { type Draft, type Edge, isOurs, type Node, targetOf } from "./draft.ts"
import { isValid } from "./validity.ts"

export function needsWork(context: SpecContext, edge: Edge, isStale: (edge: Edge) => boolean): boolean {
  const { from } = edge
  if (edge.conceded || (from.parent && from.content.manifest.bundleDependencies?.includes(edge.name))) return false
  const to = targetOf(edge)
  if (!to) return edge.type !== "peerOptional" || isStale(edge)
  if (to.content.failure || to.content.bundled || isShrinkwrapped(to)) return false
  return !isValid(context, edge, to) || (!to.content.target?.content.workspace && isStale(edge))
}

/** A `file:` folder outside the project keeps its own node_modules, and one inside a package has none. */
export const isManaged = (folder: Node): boolean =>
  isOurs(folder) || !(isOutside(folder.location) || folder.location.split("/").includes("node_modules"))

/**
 * The locked packages with a broken edge. npm looks only at what the root reaches without passing a link, so
 * real lockfiles hold unmet peers and missing optional packages behind workspaces. Those stay as they are.
 * A missing or wrong ordinary dependency is repaired anywhere, but after what npm would do.
 */
export function brokenNodes(context: SpecContext, draft: Draft): { readonly first: Node[]; readonly later: Node[] } {
  const reachable = (passesLinks: boolean): Set<Node> => {
    const found = new Set([draft.root])
    for (const { edges, content } of found) {
      if (passesLinks && content.target && (content.target.parent || isManaged(content.target)))
        found.add(content.target)
      for (const edge of edges.values()) found.add(targetOf(edge) ?? draft.root)
    }
    return found
  }
  const near = reachable(false)
  const has = (node: Node, isBroken: (edge: Edge) => boolean): boolean => [...node.edges.values()].some(isBroken)
  const isUnusable = (edge: Edge): boolean =>
    (!isPeerEdge(edge) || edge.spec !== edge.wanted) &&
    !(isOptionalEdge(edge) && !targetOf(edge)) &&
    !isValid(context, edge)
  return {
    first: [...near].filter((node) => has(node, (edge) => !targetOf(edge) || !isValid(context, edge))),
    later: [...reachable(true)].filter((node) => !near.has(node) && node.parent && has(node, isUnusable))
  }
}
