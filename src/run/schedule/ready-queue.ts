import { appendTo } from "../../model/records.ts"

/** Nodes in declaration order, with what each must wait for. It has no cycles. */
export interface Dag<N> {
  readonly nodes: readonly N[]
  /** Anything that is not among `nodes` is ignored. */
  readonly dependenciesOf: (node: N) => Iterable<N>
  /** A node with nothing to do. It takes no turn, but order and failure pass through it. */
  readonly isIdle?: ((node: N) => boolean) | undefined
  /** A node that is not meant to end. It takes no slot, and what depends on it waits only for its start. */
  readonly isPersistent?: ((node: N) => boolean) | undefined
}

interface ReadyQueue<N> {
  /** The first declared node whose dependencies are all finished, persistent ones before the rest. */
  readonly take: () => N | undefined
  readonly takePersistent: () => N | undefined
  readonly finish: (node: N) => void
  /** Gives up on all that depends on a node, and returns what had not been given up on before. */
  readonly abandonDependents: (node: N) => N[]
}

function pushOnHeap(heap: number[], value: number): void {
  let at = heap.length
  for (let parent = (at - 1) >> 1; at > 0 && (heap[parent] ?? 0) > value; parent = (at - 1) >> 1) {
    heap[at] = heap[parent] ?? 0
    at = parent
  }
  heap[at] = value
}

function popLeast(heap: number[]): number | undefined {
  const [least] = heap
  const last = heap.pop()
  if (last === undefined || heap.length === 0) return least
  const valueAt = (index: number): number => heap[index] ?? Infinity
  for (let at = 0; ; ) {
    const child = valueAt(2 * at + 2) < valueAt(2 * at + 1) ? 2 * at + 2 : 2 * at + 1
    heap[at] = Math.min(last, valueAt(child))
    if (heap[at] === last) return least
    at = child
  }
}

export function readyQueue<N>({ nodes, dependenciesOf, isIdle = () => false, isPersistent }: Dag<N>): ReadyQueue<N> {
  const positions = new Map(nodes.map((node, position) => [node, position]))
  const dependents = new Map<N, N[]>()
  const unmet = new Map<N, number>()
  const abandoned = new Set<N>()
  const ready: number[] = []
  const readyPersistent: number[] = []
  for (const node of nodes) {
    const needs = [...dependenciesOf(node)].filter((dependency) => positions.has(dependency))
    for (const dependency of needs) appendTo(dependents, dependency, node)
    unmet.set(node, needs.length)
  }
  const unblockedBy = (node: N): N[] =>
    (dependents.get(node) ?? []).filter((next) => {
      const left = (unmet.get(next) ?? 0) - 1
      unmet.set(next, left)
      return left === 0
    })
  const release = (unblocked: N[]): void => {
    for (const node of unblocked) {
      if (isIdle(node)) for (const next of unblockedBy(node)) unblocked.push(next)
      else pushOnHeap(isPersistent?.(node) ? readyPersistent : ready, positions.get(node) ?? 0)
    }
  }
  release(nodes.filter((node) => unmet.get(node) === 0))
  const takeFrom = (heap: number[]): N | undefined => nodes[popLeast(heap) ?? nodes.length]
  return {
    take: () => takeFrom(readyPersistent) ?? takeFrom(ready),
    takePersistent: () => takeFrom(readyPersistent),
    finish: (node) => release(unblockedBy(node)),
    abandonDependents: (failed) => {
      const reached = [failed]
      for (const node of reached) {
        for (const next of dependents.get(node) ?? []) {
          if (!abandoned.has(next)) reached.push(next)
          abandoned.add(next)
        }
      }
      return reached.slice(1).filter((node) => !isIdle(node))
    }
  }
}

/** The order in which the nodes would run one at a time. Idle ones are left out. */
export function serialOrder<N>(dag: Dag<N>): N[] {
  const queue = readyQueue(dag)
  const order: N[] = []
  for (let node = queue.take(); node !== undefined; node = queue.take()) {
    order.push(node)
    queue.finish(node)
  }
  return order
}
