import type { Amendments } from "./amendments.ts"
import type { Location } from "./location.ts"
import { type DependencyType, labelOf, type Manifest } from "./manifest.ts"
import { appendTo, type JsonObject } from "./records.ts"

export type EdgeType = DependencyType | "workspace"

export interface TreeEdge {
  readonly name: string
  readonly type: EdgeType
  /** What is asked for, after overrides and catalogs. */
  readonly spec: string
  /** What the manifest says. */
  readonly declared: string
  /** What Node would find for this name. */
  readonly to: Location | undefined
  /** True also for an optional dependency that is absent. */
  readonly valid: boolean
}

/** Each of the first three says that every path from the root has an edge of that kind. */
export interface Flags {
  readonly dev: boolean
  readonly optional: boolean
  readonly peer: boolean
  /** Every path has a dev or an optional edge. */
  readonly devOptional: boolean
  readonly extraneous: boolean
}

export const unflagged: Flags = { dev: false, optional: false, peer: false, devOptional: false, extraneous: false }

export interface TreeNode {
  /** A `package` is unpacked into a node_modules folder; a `folder` is the target of a `file:` link. */
  readonly kind: "root" | "workspace" | "folder" | "link" | "package"
  readonly location: Location
  /** The name that it is imported by, which for an alias is not its manifest's. */
  readonly name: string
  /** A link has its target's. */
  readonly manifest: Manifest
  /** A URL, a git commit, or `file:` and a path from the root. */
  readonly resolved: string | undefined
  readonly integrity: string | undefined
  readonly target: Location | undefined
  readonly edges: readonly TreeEdge[]
  readonly flags: Flags
  /** Whether it comes inside the tarball of a package above it. */
  readonly bundled: boolean
  /** Its entry in the lockfile that the tree was built from. */
  readonly locked: JsonObject | undefined
  /** Its patch, and what extensions did to its manifest. */
  readonly amendments?: Amendments | undefined
}

/** Packages by where they are, with every dependency followed. */
export type Tree = ReadonlyMap<Location, TreeNode>

export const isPeerEdge = ({ type }: { readonly type: EdgeType }): boolean => type === "peer" || type === "peerOptional"

export const isOptionalEdge = ({ type }: { readonly type: EdgeType }): boolean =>
  type === "optional" || type === "peerOptional"

/** Whether its sources are the user's own, and not unpacked by us. */
export const isSource = ({ kind }: TreeNode): boolean => kind === "root" || kind === "workspace" || kind === "folder"

/** The node at a location, or its target if it is a link. */
export function follow(tree: Tree, location: Location | undefined): TreeNode | undefined {
  const node = location === undefined ? undefined : tree.get(location)
  return node?.target === undefined ? node : tree.get(node.target)
}

export interface IncomingEdge {
  readonly from: TreeNode
  readonly edge: TreeEdge
}

export function incomingEdges(tree: Tree): ReadonlyMap<Location, readonly IncomingEdge[]> {
  const incoming = new Map<Location, IncomingEdge[]>()
  for (const from of tree.values()) {
    for (const edge of from.edges) if (edge.to !== undefined) appendTo(incoming, edge.to, { from, edge })
  }
  return incoming
}

/** The locations that can be reached from `starts` through links and through the edges that pass the test. */
export function reach(
  tree: Tree,
  starts: Iterable<Location>,
  passes: (edge: TreeEdge, from: TreeNode) => boolean = () => true
): Set<Location> {
  const found = new Set(starts)
  for (const location of found) {
    const node = tree.get(location)
    if (node?.target !== undefined) found.add(node.target)
    for (const edge of node?.edges ?? []) if (node && edge.to !== undefined && passes(edge, node)) found.add(edge.to)
  }
  return found
}

/** The shortest line of dependents from the root or a workspace down to a node, for error messages. */
export function chainTo(tree: Tree, location: Location): string[] {
  const incoming = incomingEdges(tree)
  const chains = new Map<Location, string[]>([[location, []]])
  for (const [at, below] of chains) {
    const node = tree.get(at)
    if (node && isSource(node)) return below
    for (const { from } of incoming.get(at) ?? []) {
      if (!chains.has(from.location)) {
        chains.set(from.location, [labelOf(from.manifest.name ?? from.name, from.manifest), ...below])
      }
    }
  }
  return []
}
