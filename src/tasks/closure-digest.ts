import { digestOfJson } from "./digests.ts"

export interface Described<N> {
  /** Changes whenever the node itself does. */
  readonly content: string
  readonly edges: readonly (readonly [label: string, to: N])[]
}

interface Visit<N> extends Described<N> {
  readonly node: N
  /** Its place on the stack of unfinished nodes. */
  readonly place: number
  lowest: number
  followed: number
}

/**
 * Gives each node a digest of all that it can reach, in linear time over any number of calls. The nodes of a
 * cycle reach each other, so they are found as one component (Tarjan's algorithm) and digested together.
 */
export function closureDigests<N>(describe: (node: N) => Described<N>): (node: N) => string {
  const digests = new Map<N, string>()
  return (start) => {
    const unfinished: Visit<N>[] = []
    const visits = new Map<N, Visit<N>>()
    const path: Visit<N>[] = []
    const enter = (node: N): void => {
      const visit = { ...describe(node), node, place: unfinished.length, lowest: unfinished.length, followed: 0 }
      visits.set(node, visit)
      unfinished.push(visit)
      path.push(visit)
    }
    const finish = (component: readonly Visit<N>[]): void => {
      const summaries = component.map(({ content, edges }) =>
        digestOfJson([content, edges.map(([label, to]) => [label, digests.get(to) ?? visits.get(to)?.content])])
      )
      const whole = component.length > 1 ? digestOfJson(summaries.toSorted()) : ""
      for (const [at, { node }] of component.entries()) {
        digests.set(node, whole ? digestOfJson([summaries[at], whole]) : (summaries[at] ?? ""))
      }
    }
    if (!digests.has(start)) enter(start)
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const edge = visit.edges[visit.followed++]
      if (!edge) {
        path.pop()
        const parent = path.at(-1)
        if (visit.lowest === visit.place) finish(unfinished.splice(visit.place))
        else if (parent) parent.lowest = Math.min(parent.lowest, visit.lowest)
      } else if (!digests.has(edge[1])) {
        const seen = visits.get(edge[1])
        if (seen) visit.lowest = Math.min(visit.lowest, seen.place)
        else enter(edge[1])
      }
    }
    return digests.get(start) ?? ""
  }
}
