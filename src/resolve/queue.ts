import { compareText } from "../model/order.ts"
import { depthOf, type Node } from "./draft.ts"

type Waiting = readonly [depth: number, node: Node]

/** Nodes whose edges need a look, shallowest first and then by path. This order is what makes the result npm's. */
export class NodeQueue {
  /** The next one is last. */
  readonly #waiting: Waiting[] = []
  readonly #members = new Set<Node>()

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

  take(): Node | undefined {
    const node = this.#waiting.pop()?.[1]
    if (node) this.#members.delete(node)
    return node
  }
}
