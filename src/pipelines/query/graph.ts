// The tree as selectors see it: a link and its target are one package, and so is each dependency that is missing.
import { overriddenLocations, type SelectedTree } from "../../install/actual/selected-tree.ts"
import type { Location } from "../../model/location.ts"
import { appendTo, type JsonObject } from "../../model/records.ts"
import { follow, type IncomingEdge, type TreeEdge, type TreeNode, unflagged } from "../../model/tree.ts"

export interface Graph {
  readonly root: TreeNode
  readonly rootPath: string
  readonly packages: readonly TreeNode[]
  /** Stand-ins, which only `:missing` finds. */
  readonly missing: ReadonlySet<TreeNode>
  readonly overridden: ReadonlySet<Location>
  readonly dependenciesOf: (node: TreeNode) => readonly TreeNode[]
  readonly usesOf: (node: TreeNode) => readonly IncomingEdge[]
}

const standIn = ({ name, spec }: TreeEdge): TreeNode => ({
  kind: "package",
  location: "",
  name,
  manifest: { name, version: spec },
  resolved: undefined,
  integrity: undefined,
  target: undefined,
  edges: [],
  flags: unflagged,
  bundled: false,
  locked: undefined
})

export function graphOf(selected: SelectedTree): Graph {
  const { tree, root, project } = selected
  const packages = [...tree.values()].filter(({ kind }) => kind !== "link")
  const missing = new Set<TreeNode>()
  const dependencies = new Map<TreeNode, TreeNode[]>()
  const uses = new Map<TreeNode, IncomingEdge[]>()
  for (const from of packages) {
    for (const edge of from.edges) {
      const present = follow(tree, edge.to)
      if (!present && edge.valid) continue
      const to = present ?? standIn(edge)
      if (!present) missing.add(to)
      appendTo(dependencies, from, to)
      appendTo(uses, to, { from, edge })
    }
  }
  return {
    root,
    rootPath: project.root.path,
    packages,
    missing,
    overridden: overriddenLocations(selected),
    dependenciesOf: (node) => dependencies.get(node) ?? [],
    usesOf: (node) => uses.get(node) ?? []
  }
}

/** The nodes, and all that they lead to. */
export function withDescendants(graph: Graph, nodes: Iterable<TreeNode>): Set<TreeNode> {
  const found = new Set(nodes)
  for (const node of found) for (const next of graph.dependenciesOf(node)) found.add(next)
  return found
}

/** What `queryContext` says of each package in the result. */
export type Annotations = Map<TreeNode, JsonObject>
