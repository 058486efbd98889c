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
