// Node's rule for finding a name, followed forwards from an edge and backwards from a package.
import type { Edge, Node } from "./draft.ts"

/** What Node would find for a name, starting at `node`. */
export function lookup(node: Node | undefined, slot: string): Node | undefined {
  for (let level = node; level; level = level.above) {
    const found = level.children.get(slot)
    if (found) return found
  }
  return undefined
}

export const targetOf = (edge: Edge): Node | undefined => lookup(edge.from, edge.slot)

/** The edges of `level` and all below it that would find a name in `level`'s own node_modules or higher up. */
export function edgesThrough(level: Node, slot: string): Edge[] {
  const found: Edge[] = []
  const visit = (node: Node): void => {
    const edge = node.edges.get(slot)
    if (edge) found.push(edge)
    for (const inner of node.children.values()) if (!inner.children.has(slot)) visit(inner)
    for (const inner of node.folders) if (!inner.children.has(slot)) visit(inner)
  }
  const all = level.draft?.edgesBySlot.get(slot)
  // Both ways give the same edges; each is the short one where the other would be long.
  if (level.above && level.children.size + level.folders.size < (all?.size ?? 0)) visit(level)
  else {
    for (const edge of all ?? []) {
      let at: Node | undefined = edge.from
      while (at && at !== level && !at.children.has(slot)) at = at.above
      if (at === level) found.push(edge)
    }
  }
  return found
}

export const edgesInto = (node: Node): Edge[] => (node.parent ? edgesThrough(node.parent, node.slot) : [])

/** Whether `node` is `level` or finds its dependencies through it. */
export function isBelow(node: Node, level: Node): boolean {
  for (let at: Node | undefined = node; at; at = at.above) if (at === level) return true
  return false
}
