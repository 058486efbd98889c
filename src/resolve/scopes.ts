// Which overrides apply below a package depends on the dependents that lead to it.
import { sortedBy } from "../model/order.ts"
import { remember } from "../model/records.ts"
import type { SpecContext } from "./context.ts"
import type { Draft, Edge, Node } from "./draft.ts"
import { applyOverride } from "./edges.ts"
import { edgesInto, targetOf } from "./lookup.ts"
import { combine, type Rule } from "./overrides.ts"
import { fits } from "./validity.ts"

/** Gives a node a scope, and says whether that changed what it asks for. */
function rescope(node: Node, scope: Rule): boolean {
  const specs = (): string => [...node.edges.values()].map(({ spec }) => spec).join("\n")
  const before = specs()
  node.scope = scope
  for (const edge of node.edges.values()) applyOverride(edge)
  return specs() !== before
}

/**
 * Passes scopes along some edges and onward, and gives the nodes whose specs changed by it. A package that an edge
 * finds but cannot use is not its dependency. No node takes the same scope twice, so this ends.
 */
function spread(context: SpecContext, pending: Edge[]): Node[] {
  const reached = new Map<Node, Set<Rule>>()
  const changed: Node[] = []
  for (const edge of pending) {
    const found = targetOf(edge)
    const to = found?.content.target ?? found
    if (!found || !to || to.location === "" || !edge.rule || !fits(context, edge, found)) continue
    const scope = to.scope ? combine(to.scope, edge.rule) : edge.rule
    const earlier = remember(reached, to, () => new Set(to.scope && [to.scope]))
    if (earlier.has(scope)) continue
    earlier.add(scope)
    if (rescope(to, scope)) changed.push(to)
    pending.push(...to.edges.values())
  }
  return changed
}

/** For a node that has just been placed. */
export const spreadScopes = (context: SpecContext, node: Node): Node[] =>
  spread(context, [...edgesInto(node), ...node.edges.values()])

/** Gives each package the scope that the tree now implies, whichever dependents it had on the way there. */
export function assignScopes(context: SpecContext, draft: Draft): void {
  const { overrides, folders } = context
  if (!overrides) return
  const sources = sortedBy(folders.values(), ({ location }) => location).filter((folder) => folder.draft)
  for (const node of draft.nodes.values()) if (node.parent) node.scope = undefined
  for (const source of sources) rescope(source, overrides)
  for (const source of sources) spread(context, [...source.edges.values()])
  // What no edge fits is about to be replaced, which only a successor in the same scope may do.
  for (const node of draft.nodes.values()) if (!node.scope) rescope(node, edgesInto(node)[0]?.rule ?? overrides)
}
