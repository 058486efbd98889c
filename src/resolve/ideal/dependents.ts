// Read-only questions about who needs a node.
import { isPeerEdge } from "../../model/tree.ts"
import { compareVersions } from "../../model/versions.ts"
import type { SpecContext } from "./context.ts"
import { type Edge, isNestedRoot, isOurs, manifestOf, type Node } from "./draft.ts"
import { edgesInto, lookup, targetOf } from "./lookup.ts"
import { combine, type Rule } from "./overrides.ts"
import { boundaryOf, fits, isSame, isValid } from "./validity.ts"

type EdgeTest = (edge: Edge, to: Node) => boolean

/** `starts` and what they reach, less all that something else needs too. Only edges that pass `counts` count. */
export function exclusiveTo(starts: Iterable<Node>, counts: EdgeTest): Set<Node> {
  const group = new Set(starts)
  const reached = (node: Node): Node[] =>
    [...node.edges.values()].flatMap((edge) => {
      const to = targetOf(edge)
      return to && counts(edge, to) ? [to] : []
    })
  for (const node of group) for (const to of reached(node)) group.add(to)
  const shared = new Set(
    [...group].filter((node) => edgesInto(node).some((edge) => !group.has(edge.from) && counts(edge, node)))
  )
  for (const node of shared) for (const to of reached(node)) shared.add(to)
  for (const node of shared) group.delete(node)
  return group
}

/** A node and whatever is in the tree only for its sake. */
export const withItsOwn = (context: SpecContext, node: Node): Set<Node> =>
  exclusiveTo([node], (edge, to) => to !== node && isValid(context, edge, to))

/** For deciding who may replace a package, npm also counts the scopes of those who find it and cannot use it. */
const claimedScope = (context: SpecContext, node: Node): Rule | undefined =>
  node.scope &&
  edgesInto(node).reduce(
    (scope, edge) => (edge.rule && !fits(context, edge, node) ? combine(scope, edge.rule) : scope),
    node.scope
  )

/** Whether every dependent of `current` would accept `successor`. Peers named in `leaving` are replaced too. */
export function canReplace(
  context: SpecContext,
  successor: Node,
  current: Node,
  leaving?: ReadonlyMap<string, Node>
): boolean {
  if (successor.content.name !== current.content.name || manifestOf(successor).name !== manifestOf(current).name) {
    return false
  }
  if (current.edges.size > 0 && successor.scope !== claimedScope(context, current)) return false
  const objections = edgesInto(current).filter((edge) => {
    const isLeaving = isPeerEdge(edge) && edge.from.parent === current.parent && leaving?.has(edge.from.slot)
    return !isLeaving && !fits(context, edge, successor)
  })
  if (objections.some(({ from }) => !from.parent)) return false
  const doomed = objections.length > 0 ? withItsOwn(context, current) : undefined
  return objections.every(({ from }) => doomed?.has(from))
}

const isPinnedByOverride = (node: Node): boolean =>
  node.scope?.name === node.content.name &&
  edgesInto(node).some(({ rule, from }) => rule?.value === manifestOf(node).version && rule !== from.scope)

/** Whether a nested copy can go because the one above it serves its dependents. */
export function isRedundant(context: SpecContext, node: Node, acceptsOlder: boolean): boolean {
  const level = node.parent
  if (!level?.above || node.content.bundled || isShrinkwrapped(node)) return false
  if (edgesInto(node).length === 0) return true
  const other = lookup(level.above, node.slot)
  if (!other || isNestedRoot(level)) return false
  if (!other.content.target && boundaryOf(context, other) !== boundaryOf(context, node)) return false
  if (isSame(other, node)) return true
  if (!canReplace(context, other, node)) return false
  const order = compareVersions(manifestOf(other).version, manifestOf(node).version) ?? -1
  return acceptsOlder || order === 0 || (order > 0 && !isPinnedByOverride(node))
}

/** Whether a node was locked by npm 11 from a dependency's own npm-shrinkwrap.json. Those are left as they are. */
export const isShrinkwrapped = ({ parent }: Node): boolean =>
  parent !== undefined && (Boolean(parent.content.locked?.hasShrinkwrap) || isShrinkwrapped(parent))

/** A node with its peers, and theirs. */
function withPeers(context: SpecContext, start: Node): Set<Node> {
  const peers = new Set([start])
  for (const node of peers) {
    for (const edge of node.edges.values()) {
      const to = isPeerEdge(edge) ? targetOf(edge) : undefined
      if (to && isValid(context, edge, to)) peers.add(to)
    }
  }
  return peers
}

/** The peer sets that hold a node, each under the ordinary edge that brought the set into the tree. */
export function peerSetsWith(context: SpecContext, member: Node): Map<Edge, Set<Node>> {
  const sets = new Map<Edge, Set<Node>>()
  const holders = new Set([member])
  for (const node of holders) {
    let peers: Set<Node> | undefined
    for (const edge of edgesInto(node)) {
      if (!isValid(context, edge, node)) continue
      if (isPeerEdge(edge) && edge.from.parent) holders.add(edge.from)
      else {
        peers ??= withPeers(context, node)
        sets.set(edge, peers)
      }
    }
  }
  return sets
}

/** Whether the root or a workspace is behind an edge, directly or as the reason for a peer set. */
export function isOurConcern(context: SpecContext, edge: Edge): boolean {
  if (isOurs(edge.from)) return true
  if (!isPeerEdge(edge)) return false
  const incoming = edgesInto(edge.from)
  if (incoming.some((entry) => !isPeerEdge(entry) && isOurs(entry.from))) return true
  return incoming.some(isPeerEdge) && [...peerSetsWith(context, edge.from).keys()].some(({ from }) => isOurs(from))
}
