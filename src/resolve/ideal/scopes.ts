// Which overrides apply below a package depends on the dependents that lead to it.
import { sortedBy } from "../../model/order.ts"
import { remember } from "../../model/records.ts"
import type { SpecContext } from "./context.ts"
import { withItsOwn } from "./dependents.ts"
import { type Draft, type Edge, isFork, type Node } from "./draft.ts"
import { applyOverride } from "./edges.ts"
import { edgesInto, targetOf } from "./lookup.ts"
import { combine, type Rule, ruleFor } from "./overrides.ts"
import { fits } from "./validity.ts"

/** Where an edge takes its scope. A package that it finds but cannot use is not its dependency. */
function heirOf(context: SpecContext, edge: Edge): Node | undefined {
  const found = targetOf(edge)
  const to = found?.content.target ?? found
  return found && to?.location !== "" && fits(context, edge, found) ? to : undefined
}

/** The source folders, where scopes start. */
const sourcesOf = ({ folders }: SpecContext): Node[] =>
  sortedBy(folders.values(), ({ location }) => location).filter((folder) => folder.draft)

/** A copy of an edge, as it would be in another scope. */
function inScope(edge: Edge, scope: Rule): Edge {
  const copy = { ...edge }
  applyOverride(copy, scope)
  return copy
}

type Passage = (edge: Edge, to: Node) => boolean

/** The scopes that come to each node by the lines of dependents that `isOpen` lets pass. */
function scopesReached(context: SpecContext, isOpen: Passage): Map<Node, Set<Rule>> {
  const { overrides } = context
  const reached = new Map<Node, Set<Rule>>()
  const pending = overrides ? sourcesOf(context).map((source): [Node, Rule] => [source, overrides]) : []
  for (const [at, rule] of pending) {
    const earlier = remember(reached, at, () => new Set())
    if (earlier.has(rule)) continue
    earlier.add(rule)
    for (const edge of at.edges.values()) {
      const to = heirOf(context, inScope(edge, rule))
      if (to && isOpen(edge, to)) pending.push([to, ruleFor(rule, edge.name, edge.wanted)])
    }
  }
  return reached
}

/** Whether a scope comes to an edge's owner only as long as that edge stays. */
function hangsOn(context: SpecContext, edge: Edge, scope: Rule): boolean {
  const arrives = (isOpen: Passage): boolean => scopesReached(context, isOpen).get(edge.from)?.has(scope) ?? false
  // An optional peer passes a scope on, but keeps no package in the tree.
  const staying = scopesReached(context, (other) => other !== edge && other.type !== "peerOptional")
  return !arrives((other, to) => other !== edge && staying.has(to)) && arrives(() => true)
}

/**
 * In a ring, a scope can come back to the very edge that led to it. Were that edge overridden, the package that
 * opens the scope would leave the tree, and the override with it. So such an edge stays as it is.
 */
function upholds(context: SpecContext, edge: Edge, added: Rule, scope: Rule): boolean {
  const to = targetOf(edge)
  if (!to || (edge.rule?.name !== edge.name && ruleFor(scope, edge.name, edge.wanted).name !== edge.name)) return false
  const overridden = inScope(edge, scope)
  if (overridden.spec === edge.spec || !fits(context, edge, to)) return false
  if (fits(context, overridden, to) && !isFork(to)) return false
  return hangsOn(context, edge, added)
}

/** Gives a node a scope, and says whether that changed what it asks for. */
function rescope(node: Node, scope: Rule, isKept?: (edge: Edge) => boolean): boolean {
  let hasChanged = false
  node.scope = scope
  for (const edge of node.edges.values()) {
    const { spec } = edge
    if (!isKept?.(edge)) applyOverride(edge, scope)
    hasChanged ||= edge.spec !== spec
  }
  return hasChanged
}

/**
 * Passes scopes along some edges and onward, and gives the nodes whose specs changed by it. No node takes the same
 * scope twice, so this ends.
 */
function spread(context: SpecContext, pending: Edge[]): Node[] {
  const reached = new Map<Node, Set<Rule>>()
  const changed: Node[] = []
  for (const edge of pending) {
    const { rule } = edge
    const to = heirOf(context, edge)
    if (!to || !rule) continue
    const scope = to.scope ? combine(to.scope, rule) : rule
    const earlier = remember(reached, to, () => new Set(to.scope && [to.scope]))
    if (earlier.has(scope)) continue
    earlier.add(scope)
    if (rescope(to, scope, to.scope && ((own) => upholds(context, own, rule, scope)))) changed.push(to)
    pending.push(...to.edges.values())
  }
  return changed
}

/** For a node that has just been placed. */
export const spreadScopes = (context: SpecContext, node: Node): Node[] =>
  spread(context, [...edgesInto(node), ...node.edges.values()])

/** Whether only what a package itself brings in can still use it. */
function isAbandoned(context: SpecContext, node: Node): boolean {
  const own = withItsOwn(context, node)
  return edgesInto(node).every((edge) => own.has(edge.from) || !fits(context, edge, node))
}

/** Gives each package the scope that the tree now implies, whichever dependents it had on the way there. */
export function assignScopes(context: SpecContext, draft: Draft): void {
  const { overrides } = context
  if (!overrides) return
  const sources = sourcesOf(context)
  for (const node of draft.nodes.values()) if (node.parent) node.scope = undefined
  for (const source of sources) rescope(source, overrides)
  const changed = sources.flatMap((source) => spread(context, [...source.edges.values()]))
  // What no edge fits is about to be replaced, which only a successor in the same scope may do.
  for (const edge of changed.flatMap(({ edges }) => [...edges.values()])) {
    const to = edge.spec === edge.wanted || heirOf(context, edge) ? undefined : targetOf(edge)
    if (to?.scope && edge.rule && isAbandoned(context, to)) rescope(to, edge.rule)
  }
  for (const node of draft.nodes.values()) if (!node.scope) rescope(node, edgesInto(node)[0]?.rule ?? overrides)
}
