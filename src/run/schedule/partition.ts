import { appendTo } from "../../model/records.ts"

interface Candidate<N, D> {
  readonly node: N
  readonly needs: ReadonlySet<D>
  /** How many of its needs the part that is being filled has already. */
  shared: number
}

/** An empty part starts from the neediest node. Then comes the one that shares most with it, or else adds least. */
function bestOf<N, D>(candidates: Iterable<Candidate<N, D>>, isFirst: boolean): Candidate<N, D> | undefined {
  const advantage = (one: Candidate<N, D>, other: Candidate<N, D>): number =>
    isFirst ? one.needs.size - other.needs.size : one.shared - other.shared || other.needs.size - one.needs.size
  let best: Candidate<N, D> | undefined
  for (const candidate of candidates) if (!best || advantage(candidate, best) > 0) best = candidate
  return best
}

/**
 * Deals nodes into parts whose sizes differ by one at most, the larger first. Each part is grown greedily, so that
 * nodes with the same needs stay together. Ties go by the order of `nodes`, and nothing else has a say.
 */
export function partition<N, D>(nodes: readonly N[], needsOf: (node: N) => ReadonlySet<D>, count: number): N[][] {
  const left = new Set(nodes.map((node): Candidate<N, D> => ({ node, needs: needsOf(node), shared: 0 })))
  const users = new Map<D, Candidate<N, D>[]>()
  for (const candidate of left) for (const need of candidate.needs) appendTo(users, need, candidate)

  const fill = (size: number): N[] => {
    const part: N[] = []
    const met = new Set<D>()
    const meet = (need: D): void => {
      if (!met.has(need)) for (const user of users.get(need) ?? []) user.shared++
      met.add(need)
    }
    for (const candidate of left) candidate.shared = 0
    for (let next = bestOf(left, true); next && part.length < size; next = bestOf(left, false)) {
      left.delete(next)
      part.push(next.node)
      for (const need of next.needs) meet(need)
    }
    return part
  }
  return Array.from({ length: count }, (_, at) => fill(Math.ceil(left.size / (count - at))))
}
