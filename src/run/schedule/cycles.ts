import type { DependencyType } from "../../model/manifest.ts"

interface Link<N> {
  readonly to: N
  /** A cycle is cut at its weakest link. */
  readonly strength: number
}

export const strengthOf: Readonly<Record<DependencyType, number>> = {
  dev: 0,
  peerOptional: 1,
  optional: 2,
  peer: 3,
  prod: 4
}

export interface Acyclic<N> {
  readonly dependenciesOf: (node: N) => readonly N[]
  /** Each was cut between its first node and its second; its last node leads back to the first. */
  readonly cycles: readonly (readonly N[])[]
}

interface Vertex<N> {
  readonly node: N
  readonly position: number
  /** Links yet to be followed, the next one last. */
  readonly pending: Array<Link<Vertex<N>>>
  readonly kept: N[]
  /** Its place on the path, while it is on it. */
  depth: number | undefined
}

function verticesOf<N>(nodes: readonly N[], linksOf: (node: N) => Iterable<Link<N>>): Vertex<N>[] {
  const vertices = new Map<N, Vertex<N>>()
  for (const [position, node] of nodes.entries()) {
    vertices.set(node, { node, position, pending: [], kept: [], depth: undefined })
  }
  for (const vertex of vertices.values()) {
    const strongest = new Map<Vertex<N>, number>()
    for (const link of linksOf(vertex.node)) {
      const to = vertices.get(link.to)
      if (to && to !== vertex) strongest.set(to, Math.max(link.strength, strongest.get(to) ?? -Infinity))
    }
    for (const [to, strength] of [...strongest].reverse()) vertex.pending.push({ to, strength })
  }
  return [...vertices.values()]
}

/** Of equally weak links the first declared node loses its own, which leaves the cycle in declaration order. */
function weakest<N>(cycle: readonly Vertex<N>[]): Vertex<N> {
  const strength = ({ pending }: Vertex<N>): number => pending.at(-1)?.strength ?? 0
  return cycle.reduce((least, next) =>
    (strength(next) - strength(least) || next.position - least.position) < 0 ? next : least
  )
}

/**
 * Makes a graph acyclic. A depth-first walk keeps a link once all below it is free of cycles; where the path
 * meets itself, it drops that cycle's weakest link and backs up to there. So only links on a real cycle go.
 * Links to unknown nodes and from a node to itself are ignored.
 */
export function cutCycles<N>(nodes: readonly N[], linksOf: (node: N) => Iterable<Link<N>>): Acyclic<N> {
  const vertices = verticesOf(nodes, linksOf)
  const cycles: N[][] = []
  const path: Vertex<N>[] = []
  const enter = (vertex: Vertex<N>): void => {
    vertex.depth = path.push(vertex) - 1
  }
  const backUpTo = (length: number): void => {
    for (const left of path.splice(length)) left.depth = undefined
  }
  for (const start of vertices) {
    enter(start)
    for (let vertex = path.at(-1); vertex; vertex = path.at(-1)) {
      const next = vertex.pending.at(-1)?.to
      if (!next) backUpTo(path.length - 1)
      else if (next.pending.length === 0) {
        vertex.pending.pop()
        vertex.kept.push(next.node)
      } else if (next.depth === undefined) enter(next)
      else {
        const cycle = path.slice(next.depth)
        const loser = weakest(cycle)
        const at = cycle.indexOf(loser)
        cycles.push([...cycle.slice(at), ...cycle.slice(0, at)].map(({ node }) => node))
        loser.pending.pop()
        backUpTo(next.depth + at + 1)
      }
    }
  }
  const kept = new Map(vertices.map((vertex) => [vertex.node, vertex.kept]))
  return { dependenciesOf: (node) => kept.get(node) ?? [], cycles }
}
