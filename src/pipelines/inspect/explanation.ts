import {
  isOverriddenEdge,
  isWorkspace,
  overriddenLocations,
  type SelectedTree,
  specOf
} from "../../install/actual/selected-tree.ts"
import type { Location } from "../../model/location.ts"
import { appendTo } from "../../model/records.ts"
import { type EdgeType, type IncomingEdge, incomingEdges, type TreeNode } from "../../model/tree.ts"

/** Why a package is there, in the shape of `npm explain --json`. The root has only a location, its path. */
export interface Explanation {
  readonly name?: string | undefined
  readonly version?: string | undefined
  readonly location?: string
  readonly isWorkspace?: boolean
  /** Absent where the package is explained at another place. */
  readonly dependents?: readonly Dependent[]
  readonly linksIn?: readonly Explanation[]
}

export interface Dependent {
  readonly type: EdgeType
  readonly name: string
  readonly spec: string
  readonly rawSpec?: string
  readonly overridden?: true
  readonly bundled?: true
  readonly error?: "INVALID"
  readonly from: Explanation
}

export type Mark = "extraneous" | "dev" | "optional" | "devOptional" | "peer" | "bundled" | "overridden"
export type MarkedExplanation = Explanation & Readonly<Partial<Record<Mark, boolean>>>

/** The paths through a graph can outnumber its packages without bound. Past this many, none is told twice. */
const maxSteps = 20_000

function dependentOf(selectedTree: SelectedTree, { from, edge }: IncomingEdge, explanation: Explanation): Dependent {
  return {
    type: edge.type,
    name: edge.name,
    spec: specOf(selectedTree, edge),
    ...(isOverriddenEdge(edge) && { rawSpec: edge.declared, overridden: true }),
    ...(from.manifest.bundleDependencies?.includes(edge.name) && { bundled: true }),
    ...(!edge.valid && { error: "INVALID" }),
    from: explanation
  }
}

/** With `repeats`, a dependent is explained on every path that it is on, as npm does. */
export function explanationsOf(
  selectedTree: SelectedTree,
  nodes: readonly TreeNode[],
  repeats: boolean
): MarkedExplanation[] {
  const { tree, project } = selectedTree
  const incoming = incomingEdges(tree)
  const links = new Map<Location, TreeNode[]>()
  for (const node of tree.values()) if (node.target !== undefined) appendTo(links, node.target, node)

  const explain = (start: TreeNode, mayRepeat: boolean): Explanation => {
    const top = {}
    const open = new Set<TreeNode>()
    // An entry without an explanation to fill in marks the end of a node's turn.
    const stack: [TreeNode, Explanation | undefined][] = [[start, top]]
    for (let steps = 0, next = stack.pop(); next; next = stack.pop()) {
      if (mayRepeat && ++steps > maxSteps) return explain(start, false)
      const [node, into] = next
      const { location, manifest } = node
      const identity = { name: node.kind === "folder" ? manifest.name : node.name, version: manifest.version }
      if (!into) open.delete(node)
      else if (node.kind === "root") Object.assign(into, { location: project.root.path })
      else if (open.has(node)) Object.assign(into, identity, !mayRepeat && { location })
      else {
        open.add(node)
        if (mayRepeat) stack.push([node, undefined])
        const ways = (incoming.get(location) ?? []).filter(({ edge, from }) => edge.valid || from.kind !== "package")
        // As with npm, being listed is the last reason given.
        ways.sort((left, right) => Number(left.edge.type === "workspace") - Number(right.edge.type === "workspace"))
        const askers = ways.map((way) => [way, {}] as const)
        const linksIn = (links.get(location) ?? []).map((link): [TreeNode, Explanation] => [link, {}])
        const dependents = askers.map(([way, from]) => dependentOf(selectedTree, way, from))
        Object.assign(into, identity, { location, isWorkspace: isWorkspace(tree, node), dependents })
        if (linksIn.length > 0) Object.assign(into, { linksIn: linksIn.map(([, explanation]) => explanation) })
        for (const link of linksIn.reverse()) stack.push(link)
        for (const [{ from }, explanation] of askers.reverse()) stack.push([from, explanation])
      }
    }
    return top
  }

  const overridden = overriddenLocations(selectedTree)
  return nodes.map((node) => {
    const { extraneous, dev, optional, devOptional, peer } = node.flags
    const kinds = { dev, optional, devOptional: devOptional && !dev && !optional, peer, bundled: node.bundled }
    const marks = extraneous ? { extraneous } : { ...kinds, overridden: overridden.has(node.location) }
    return { ...explain(node, repeats), ...marks }
  })
}
