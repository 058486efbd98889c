// Lays the locked packages out anew, with less hoisting than the lockfile has. Every edge keeps its locked package.
import { childOf, isWithin, type Location, splitInstalled } from "../../model/location.ts"
import { sortedBy } from "../../model/order.ts"
import { incomingEdges, isPeerEdge, isSource, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import { slotOf } from "../../resolve/ideal/draft.ts"
import { addMoved, linkNode, unitsOf } from "./needs.ts"

interface Hoisting {
  readonly strategy: "hoisted" | "nested" | "shallow"
  readonly hoistWorkspaces: boolean
}

/** A place whose node_modules can hold packages. */
interface Level {
  readonly node: TreeNode
  readonly location: Location
  readonly above: Level | undefined
  /** Two names that differ only in case share a slot, as they would share a folder on macOS and Windows. */
  readonly children: Map<string, Level>
  /** Names that someone below has found higher up, which a new child here would hide. */
  readonly passing: Set<string>
}

/** Whether a tree is hoisted no more than was asked. */
export function conforms(tree: Tree, { strategy, hoistWorkspaces }: Hoisting): boolean {
  if (strategy === "hoisted" && hoistWorkspaces) return true
  const incoming = incomingEdges(tree)
  return [...tree.values()].every(({ kind, location, bundled }) => {
    const parent = splitInstalled(location)?.parent
    if (kind !== "package" || bundled || parent === undefined) return true
    const users = incoming.get(location) ?? []
    if (!hoistWorkspaces && users.some(({ from }) => from.kind === "workspace" && from.location !== parent)) {
      return false
    }
    const isExempt = strategy === "hoisted" || (strategy === "shallow" && parent !== "")
    return isExempt || users.some(({ from, edge }) => from.location === parent || isPeerEdge(edge))
  })
}

export function rearranged(tree: Tree, { strategy, hoistWorkspaces }: Hoisting): Tree {
  const units = unitsOf(tree)
  const laidOut = new Map<Location, TreeNode>()
  const newLevel = (node: TreeNode, location: Location, above: Level | undefined): Level => ({
    node,
    location,
    above,
    children: new Map(),
    passing: new Set()
  })
  const queue: Level[] = []
  const around: Level[] = []
  for (const node of sortedBy([...tree.values()].filter(isSource), ({ location }) => location.replaceAll("/", "\t"))) {
    while (around.length > 1 && !isWithin(node.location, around.at(-1)?.location ?? "")) around.pop()
    const level = newLevel(node, node.location, isWithin(node.location, "") ? around.at(-1) : undefined)
    around.push(level)
    queue.push(level)
  }
  const isWall = ({ node }: Level): boolean =>
    node.kind === "workspace" && (!hoistWorkspaces || Boolean(node.manifest.workspaces))
  const isCeiling = (level: Level): boolean =>
    strategy === "nested" || isWall(level) || (strategy === "shallow" && level.above?.location === "")

  const add = (holder: Level, name: string, to: TreeNode): Level => {
    let twin: Level | undefined = holder
    while (twin && twin.node !== to) twin = twin.above
    const child = newLevel(to, childOf(holder.location, name), holder)
    holder.children.set(slotOf(name), child)
    if (isSource(to) || twin) {
      laidOut.set(child.location, linkNode(child.location, name, to, twin?.location ?? to.location))
    } else queue.push(child)
    return child
  }
  const provide = (from: Level, edge: TreeEdge, to: TreeNode): Level => {
    const { name } = edge
    const passed: Level[] = []
    let found: Level | undefined
    for (let level: Level | undefined = from; level && !found; level = level.above) {
      found = level.children.get(slotOf(name))
      if (!found) passed.push(level)
      if (edge.type === "workspace" || (isWall(level) && !isSource(to))) break
    }
    if (found?.node !== to) {
      // A peer goes beside its dependent, so that the dependent's own dependent shares it.
      const lowest = isPeerEdge(edge) && !isSource(from.node) ? 1 : 0
      const blocked = passed.findIndex(
        (level, at) =>
          at > 0 && (level.passing.has(slotOf(name)) || (at > lowest && isCeiling(passed[at - 1] ?? level)))
      )
      const [holder = from] = passed.splice(blocked < 0 ? -1 : blocked - 1)
      found = add(holder, name, to)
    }
    for (const level of passed) level.passing.add(slotOf(name))
    return found
  }

  for (const level of queue) {
    const unit = units.get(level.node)
    if (!unit) continue
    const edges = unit.needs.map(([edge, to]) => ({ ...edge, to: provide(level, edge, to).location }))
    addMoved(laidOut, level.node, unit, level.location, edges)
  }
  return laidOut
}
