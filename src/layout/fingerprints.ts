import { createHash } from "node:crypto"

interface Visit<N> {
  readonly node: N
  readonly index: number
  readonly pending: N[]
  low: number
}

/** Groups of nodes that all reach each other, each after those that it depends on. Tarjan's, without recursion. */
export function components<N>(nodes: Iterable<N>, dependenciesOf: (node: N) => readonly N[]): N[][] {
  const groups: N[][] = []
  const open = new Map<N, Visit<N>>()
  const closed = new Set<N>()
  const stack: N[] = []
  const path: Visit<N>[] = []
  const enter = (node: N): void => {
    const visit = { node, index: stack.length, low: stack.length, pending: [...dependenciesOf(node)] }
    open.set(node, visit)
    stack.push(node)
    path.push(visit)
  }
  for (const start of nodes) {
    if (!closed.has(start)) enter(start)
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const next = visit.pending.pop()
      if (next !== undefined) {
        if (closed.has(next)) continue
        const seen = open.get(next)
        if (seen) visit.low = Math.min(visit.low, seen.index)
        else enter(next)
        continue
      }
      path.pop()
      const caller = path.at(-1)
      if (caller) caller.low = Math.min(caller.low, visit.low)
      if (visit.low !== visit.index) continue
      groups.push(stack.splice(visit.index))
      for (const member of groups.at(-1) ?? []) closed.add(member)
    }
  }
  return groups
}

const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 20)

/** A hash for each node that covers all it can reach, so that equal hashes mean interchangeable packages. */
export function fingerprints<N>(
  groups: readonly (readonly N[])[],
  identityOf: (node: N) => string,
  dependenciesOf: (node: N) => ReadonlyMap<string, N>
): Map<N, string> {
  const hashes = new Map<N, string>()
  for (const group of groups) {
    const refine = (labels: ReadonlyMap<N, string>): Map<N, string> => {
      const needs = (node: N): string[] =>
        [...dependenciesOf(node)].map(([name, to]) => `${name}=${hashes.get(to) ?? labels.get(to)}`).sort()
      return new Map(group.map((node) => [node, digest([labels.get(node), ...needs(node)].join("\n"))]))
    }
    let labels = new Map(group.map((node) => [node, identityOf(node)]))
    // In a ring, two copies of a package may differ only several steps on, so labels spread until they tell no more apart.
    for (let kinds = 0, isStable = false; !isStable; ) {
      labels = refine(labels)
      const found = new Set(labels.values()).size
      isStable = found === kinds || found === group.length
      kinds = found
    }
    const ring = group.length > 1 ? digest([...labels.values()].sort().join("\n")) : undefined
    for (const [node, label] of labels) hashes.set(node, ring ? digest(ring + label) : label)
  }
  return hashes
}
