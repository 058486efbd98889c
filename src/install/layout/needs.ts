import { type Location, splitInstalled } from "../../model/location.ts"
import { appendTo } from "../../model/records.ts"
import { follow, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import { shipperOf } from "./shipped.ts"

/** A package as a unit that can be moved: with what its tarball bundles, and what all of that needs from outside. */
export interface Unit {
  readonly bundled: readonly TreeNode[]
  readonly needs: readonly (readonly [TreeEdge, TreeNode])[]
}

export function unitsOf(tree: Tree): Map<TreeNode, Unit> {
  const bundles = new Map<Location, TreeNode[]>()
  const shipped = new Map<Location, TreeNode[]>()
  for (const node of tree.values()) {
    const shipper = shipperOf(tree, node)
    if (shipper) appendTo(shipped, shipper.location, node)
    let carrier: TreeNode | undefined = node
    while (carrier?.bundled) carrier = tree.get(splitInstalled(carrier.location)?.parent ?? "")
    if (carrier && node.bundled) appendTo(bundles, carrier.location, node)
  }
  const units = new Map<TreeNode, Unit>()
  for (const node of tree.values()) {
    if (node.bundled || node.kind === "link") continue
    const bundled = bundles.get(node.location) ?? []
    const needs = new Map<string, readonly [TreeEdge, TreeNode]>()
    const parts = shipperOf(tree, node) ? [] : [node, ...bundled, ...(shipped.get(node.location) ?? [])]
    for (const edge of parts.flatMap(({ edges }) => edges)) {
      const to = follow(tree, edge.to)
      if (to && !to.bundled && !needs.has(edge.name)) needs.set(edge.name, [edge, to])
    }
    units.set(node, { bundled, needs: [...needs.values()] })
  }
  return units
}

export const linkNode = (location: Location, name: string, to: TreeNode, target: Location): TreeNode => ({
  kind: "link",
  location,
  name,
  manifest: to.manifest,
  flags: to.flags,
  target,
  edges: [],
  resolved: undefined,
  integrity: undefined,
  bundled: false,
  locked: undefined
})

/** Adds a unit to a tree at a new location, with edges to where its needs now are. */
export function addMoved(
  into: Map<Location, TreeNode>,
  node: TreeNode,
  unit: Unit,
  location: Location,
  edges: readonly TreeEdge[]
): void {
  const moved = (inner: TreeNode): Location => location + inner.location.slice(node.location.length)
  const toBundled = unit.bundled.map(
    (inner): TreeEdge => ({ name: inner.name, type: "prod", spec: "*", declared: "*", to: moved(inner), valid: true })
  )
  into.set(location, { ...node, location, edges: [...edges, ...toBundled] })
  for (const inner of unit.bundled) into.set(moved(inner), { ...inner, location: moved(inner), edges: [] })
}
