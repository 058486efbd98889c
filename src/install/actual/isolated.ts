// In an isolated layout a dependency is a link into the virtual store. A lockfile cannot say that,
// so these packages are joined to the tree here, by Node's own rule for finding a name.

import { posix } from "node:path"
import { amendmentsIn } from "../../model/amendments.ts"
import { childOf, type Location, parentOf, splitInstalled } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { isGitSource } from "../../model/source.ts"
import { tryParseSpec } from "../../model/spec.ts"
import {
  follow,
  isOptionalEdge,
  isPeerEdge,
  type Tree,
  type TreeEdge,
  type TreeNode,
  unflagged
} from "../../model/tree.ts"
import { accepts } from "../../model/versions.ts"
import { withFlags } from "../../resolve/ideal/flags.ts"
import { type Rule, ruleFor } from "../../resolve/ideal/overrides.ts"
import type { FoundEntry } from "./read-modules.ts"

export const isVirtualStoreLink = ({ link, resolved = "" }: FoundEntry): boolean =>
  link === true && splitInstalled(resolved) !== undefined

interface Isolation {
  readonly found: ReadonlyMap<Location, FoundEntry>
  readonly workspaces: ReadonlyMap<string, { readonly location: Location }>
  readonly overrides: Rule | undefined
  readonly ignoresPeers: boolean
}

function fits({ name, spec }: Pick<TreeEdge, "name" | "spec">, node: TreeNode): boolean {
  if (spec.startsWith("workspace:")) return node.kind === "workspace"
  const wanted = tryParseSpec(name, spec, "/")
  if (wanted?.kind === "range") return accepts(wanted.selector, node.manifest.version)
  if (wanted?.kind === "folder") return node.kind !== "package"
  // The shared virtual store has no record of where its packages came from.
  if (node.resolved === undefined) return wanted !== undefined
  return wanted?.kind === "url" ? wanted.url === node.resolved : (wanted?.kind === "git") === isGitSource(node)
}

function lookUp(tree: Tree, from: Location, name: string): Location | undefined {
  for (let folder = from; ; folder = parentOf(folder)) {
    if (tree.has(childOf(folder, name))) return childOf(folder, name)
    if (folder === "" || posix.basename(folder) === ".." || folder === posix.dirname(folder)) return undefined
  }
}

function nodeOf(location: Location, entry: FoundEntry, ignoresPeers: boolean): TreeNode {
  const edges = new Map<string, TreeEdge>()
  for (const { name, spec, type } of declaredDependencies(entry)) {
    if (type === "dev" || (ignoresPeers && isPeerEdge({ type }))) continue
    edges.delete(name)
    edges.set(name, { name, type, spec, declared: spec, to: undefined, valid: false })
  }
  return {
    kind: entry.link ? "link" : "package",
    location,
    name: splitInstalled(location)?.name ?? "",
    manifest: entry,
    resolved: (!entry.link && entry.resolved) || undefined,
    integrity: entry.integrity || undefined,
    edges: [...edges.values()],
    flags: unflagged,
    bundled: entry.inBundle === true,
    locked: undefined,
    amendments: amendmentsIn(entry),
    target: entry.link ? entry.resolved : undefined
  }
}

/** Adds the virtual store's packages, and the links into it, to a tree of all else that was found. */
export function withVirtualStore(outer: Tree, { found, workspaces, overrides, ignoresPeers }: Isolation): Tree {
  const tree = new Map(outer)
  for (const [at, entry] of found) if (!outer.has(at)) tree.set(at, nodeOf(at, entry, ignoresPeers))

  // The scope of overrides reaches a package along the first path that leads to it.
  const scopes = new Map([...outer.keys()].map((location) => [location, overrides]))
  const connect = (edge: TreeEdge, from: TreeNode): TreeEdge => {
    // No link stands for a workspace that is only listed.
    if (edge.type === "workspace") return { ...edge, to: edge.to ?? workspaces.get(edge.name)?.location, valid: true }
    const to = lookUp(tree, from.location, edge.name)
    const real = follow(tree, to)
    const scope = scopes.get(from.location)
    const rule = scope && ruleFor(scope, edge.name, edge.spec)
    if (real && !scopes.has(real.location)) scopes.set(real.location, rule)
    if (outer.has(from.location) && to === edge.to) return edge
    const isOverridden = !outer.has(from.location) && !from.bundled && rule?.name === edge.name
    const spec = isOverridden ? (rule.value ?? edge.spec) : edge.spec
    return { ...edge, spec, to, valid: real ? fits({ ...edge, spec }, real) : isOptionalEdge(edge) }
  }
  const connectAll = (node: TreeNode): void => {
    const { manifest } = follow(tree, node.location) ?? node
    tree.set(node.location, { ...node, manifest, edges: node.edges.map((edge) => connect(edge, node)) })
  }
  for (const location of scopes.keys()) connectAll(tree.get(location) as TreeNode)
  for (const node of [...tree.values()]) if (!scopes.has(node.location)) connectAll(node)
  return withFlags(tree)
}

/** The tree with its edges going straight to the packages. A link stays only if nothing asks for it. */
export function withoutVirtualStoreLinks(tree: Tree): Tree {
  const behind = (location: Location | undefined): Location | undefined => {
    const real = follow(tree, location)
    return real?.kind === "package" ? real.location : location
  }
  const direct = new Map<Location, TreeNode>()
  for (const [location, node] of tree) {
    if (behind(location) !== location && !node.flags.extraneous) continue
    const isDirect = node.edges.every(({ to }) => behind(to) === to)
    direct.set(
      location,
      isDirect ? node : { ...node, edges: node.edges.map((edge) => ({ ...edge, to: behind(edge.to) })) }
    )
  }
  return direct
}
