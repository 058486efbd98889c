// Takes out of the tree what a placement has made needless or impossible.
import { sortedBy } from "../../model/order.ts"
import { isPeerEdge } from "../../model/tree.ts"
import { exclusiveTo, isRedundant, peerSetsWith, withItsOwn } from "./dependents.ts"
import { attach, detach, type Edge, isOurs, type Node } from "./draft.ts"
import { edgesInto, isBelow, lookup, targetOf } from "./lookup.ts"
import { acceptPeerConflict, type Placing } from "./placing.ts"
import { fits, isValid } from "./validity.ts"

/** Removes a copy that the one above can stand in for, or with `descend` any such below it. */
export function dedupe(placing: Placing, node: Node, descend: boolean): void {
  if (!node.draft) return
  if (isRedundant(placing.context, node, placing.acceptsOlder || placing.isRequested)) {
    // In a ring, the copy above may so far be used only by what this one brings in. It must outlive them.
    const standIn = edgesInto(node).length > 0 ? lookup(node.parent?.above, node.slot) : undefined
    const isOwn = (edge: Edge, to: Node): boolean => to !== node && to !== standIn && isValid(placing.context, edge, to)
    for (const needless of exclusiveTo([node], isOwn)) detach(needless)
  } else if (descend) {
    const inOrder = (nodes: Iterable<Node>): Node[] => sortedBy(nodes, ({ location }) => location)
    for (const holder of [node, ...inOrder(node.folders)]) {
      for (const child of inOrder(holder.children.values())) dedupe(placing, child, true)
    }
  }
}

/** The peer sets beside `old` that cannot live with its successor, and so must find a deeper place. */
function displacedPeers(placing: Placing, old: Node, successor: Node): { evicted: Node[]; stuck: Edge[] } {
  const { context } = placing
  const evicted: Node[] = []
  const stuck: Edge[] = []
  for (const edge of edgesInto(old)) {
    if (
      !isPeerEdge(edge) ||
      edge.conflictAccepted ||
      edge.from.parent !== old.parent ||
      fits(context, edge, successor)
    ) {
      continue
    }
    for (const entryEdge of peerSetsWith(context, edge.from).keys()) {
      const entry = targetOf(entryEdge)
      if (!entry || isOurs(entryEdge.from)) stuck.push(edge)
      else evicted.push(...exclusiveTo([entry], (inner, to) => to !== entry && !inner.conflictAccepted))
    }
  }
  return { evicted, stuck }
}

/** Puts `successor` in the place of `old`, and removes what only that needed. */
export function replace(placing: Placing, level: Node, old: Node, successor: Node): void {
  const { context } = placing
  const dropped = [...old.edges.values()].flatMap((edge) => {
    const to = successor.edges.has(edge.slot) ? undefined : targetOf(edge)
    return to ? [...exclusiveTo([to], (_, other) => other !== to)] : []
  })
  const { evicted, stuck } = displacedPeers(placing, old, successor)
  attach(level, successor)
  for (const edge of new Set(stuck)) acceptPeerConflict(placing, edge)

  const unfit = [...successor.edges.values()].flatMap((edge) => (isValid(context, edge) ? [] : (targetOf(edge) ?? [])))
  const suspects = [...unfit, ...dropped.filter(({ draft }) => draft).flatMap((node) => [...withItsOwn(context, node)])]
  const needless = exclusiveTo(
    suspects,
    (edge, to) => edge.from !== successor && to !== successor && isValid(context, edge, to)
  )
  for (const node of [...needless, ...evicted]) {
    if (node === successor || isBelow(successor, node) || node.content.bundled) continue
    for (const { from } of edgesInto(node)) if (from !== successor) placing.disturbed.add(from)
    detach(node)
  }
}
