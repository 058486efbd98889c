import type { Location } from "../../model/location.ts"
import { compareText } from "../../model/order.ts"
import { depthOf, type Node } from "./draft.ts"
import { isManaged } from "./problems.ts"

/** Peer sets can evict each other in a ring. Past this many turns for one place, the ring is reported. */
const maxTurns = 200
/** Updates can undo each other too. Past this many turns, a place keeps whatever is valid, and hoists nothing. */
const usualTurns = 20

type Waiting = readonly [depth: number, node: Node]

/** Nodes whose edges need a look, shallowest first and then by path. This order is what makes the result npm's. */
export class DependencyQueue {
  /** The next one is last. */
  readonly #waiting: Waiting[] = []
  readonly #members = new Set<Node>()
  readonly #done = new Set<Node>()
  readonly #turns = new Map<Location, number>()

  /** A node that has had its turn gets no other by this. */
  add(node: Node): void {
    if (this.#members.has(node)) return
    this.#members.add(node)
    const depth = depthOf(node)
    let [low, high] = [0, this.#waiting.length]
    while (low < high) {
      const middle = (low + high) >> 1
      const [otherDepth, other] = this.#waiting[middle] as Waiting
      if ((otherDepth - depth || compareText(other.location, node.location)) > 0) low = middle + 1
      else high = middle
    }
    this.#waiting.splice(low, 0, [depth, node])
  }

  reopen(node: Node): void {
    this.#done.delete(node)
    this.add(node)
  }

  /** The next node that is still in the tree and ours to resolve. */
  take(): Node | undefined {
    for (let node = this.#waiting.pop()?.[1]; node; node = this.#waiting.pop()?.[1]) {
      this.#members.delete(node)
      if (!node.draft || this.#done.has(node) || !(node.parent || isManaged(node))) continue
      this.#done.add(node)
      this.#turns.set(node.location, (this.#turns.get(node.location) ?? 0) + 1)
      return node
    }
    return undefined
  }

  isDone(node: Node): boolean {
    return this.#done.has(node)
  }

  isRestless({ location }: Node): boolean {
    return (this.#turns.get(location) ?? 0) > usualTurns
  }

  isStuckOn({ location, edges }: Node): boolean {
    return (this.#turns.get(location) ?? 0) > maxTurns + edges.size
  }
}
