// Version 2 repeats the tree in version 1's nested form, for npm 6.
import { posix } from "node:path"
import { filePathOf, joinLocation, type Location, splitInstalled } from "../model/location.ts"
import { compareText } from "../model/order.ts"
import { appendTo, type JsonObject } from "../model/records.ts"
import { tryParseSpec } from "../model/spec.ts"
import {
  follow,
  type IncomingEdge,
  incomingEdges,
  isPeerEdge,
  type Tree,
  type TreeEdge,
  type TreeNode
} from "../model/tree.ts"
import { flagFields } from "./entries.ts"

/** The valid edge from the shallowest dependent, which decides how the source is written. */
function leadingEdge(incoming: readonly IncomingEdge[]): TreeEdge | undefined {
  const parts = ({ from }: IncomingEdge): string[] => from.location.split("node_modules")
  return incoming
    .filter(({ edge }) => edge.valid)
    .sort((a, b) => parts(a).length - parts(b).length || compareText(parts(a).at(-1) ?? "", parts(b).at(-1) ?? ""))[0]
    ?.edge
}

function sourceFields(node: TreeNode, edge: TreeEdge | undefined, omitRegistryUrls: boolean): JsonObject {
  if (node.target !== undefined) return { version: `file:${node.target}` }
  const { name, version } = node.manifest
  const kind = edge && tryParseSpec(edge.name, edge.spec, "/")?.kind
  if (kind === "tarball" || kind === "url") return { version: edge?.spec.replace(/^file:\.\//, "file:") }
  if (kind === "git" || node.resolved?.startsWith("git")) {
    return { version: node.resolved, from: edge ? `${edge.name}@${edge.spec}` : node.resolved }
  }
  const isUrl = !omitRegistryUrls && !node.resolved?.startsWith("file:")
  return {
    version: name && name !== node.name ? `npm:${name}@${version}` : version,
    resolved: isUrl ? node.resolved : undefined
  }
}

function requiresOf({ edges, location }: TreeNode): JsonObject | undefined {
  const written = ({ type, spec }: TreeEdge): string => {
    const path = filePathOf(spec)
    if (path === undefined) return spec
    return `file:${type === "workspace" ? posix.relative(location, path) : joinLocation("", path)}`
  }
  if (edges.length === 0) return undefined
  return Object.fromEntries(edges.filter((edge) => !isPeerEdge(edge)).map((edge) => [edge.name, written(edge)]))
}

export function nestedDependencies(tree: Tree, omitRegistryUrls: boolean): JsonObject | undefined {
  const incoming = incomingEdges(tree)
  const children = new Map<Location, TreeNode[]>()
  for (const node of tree.values()) {
    const place = splitInstalled(node.location)
    if (place) appendTo(children, place.parent, node)
  }
  const describe = (node: TreeNode, above: readonly Location[]): JsonObject => {
    const real = follow(tree, node.location) ?? node
    return {
      ...sourceFields(node, leadingEdge(incoming.get(node.location) ?? []), omitRegistryUrls),
      ...(node.target === undefined && flagFields(node.flags)),
      bundled: node.bundled || undefined,
      integrity: node.integrity,
      requires: requiresOf(real),
      dependencies: below(real.location, above)
    }
  }
  const below = (location: Location, above: readonly Location[]): JsonObject | undefined => {
    const nodes = (children.get(location) ?? []).filter((child) => !above.includes(child.target ?? child.location))
    if (nodes.length === 0) return undefined
    return Object.fromEntries(nodes.map((child) => [child.name, describe(child, [...above, location])]))
  }
  return below("", [])
}
