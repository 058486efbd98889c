import { childOf, isOutside, type Location, parentOf } from "../../model/location.ts"
import type { Tree, TreeEdge, TreeNode } from "../../model/tree.ts"
import type { Omittable } from "../../project/config/omitted.ts"

const visibleFrom = (tree: Tree, folder: Location, name: string): TreeNode | undefined =>
  tree.get(childOf(folder, name)) ??
  (folder === "" || isOutside(folder) ? undefined : visibleFrom(tree, parentOf(folder), name))

/**
 * Under `legacy-peer-deps` a peer has no edge, and is found only because it happens to be hoisted. Any other layout
 * must be told of it, so this adds an edge to what Node would find in the locked one.
 */
export function withLegacyPeers(tree: Tree, omitted: ReadonlySet<Omittable>): Tree {
  const isInstalled = ({ flags }: TreeNode): boolean =>
    !flags.extraneous &&
    ![...omitted].some((kind) => flags[kind]) &&
    !(flags.devOptional && omitted.has("dev") && omitted.has("optional"))
  const peersOf = ({ kind, location, manifest, edges }: TreeNode): TreeEdge[] =>
    Object.entries(kind === "link" ? {} : (manifest.peerDependencies ?? {})).flatMap(([name, spec]) => {
      const found = edges.some((edge) => edge.name === name) ? undefined : visibleFrom(tree, location, name)
      if (!found || !isInstalled(found)) return []
      // Not a peer edge, which `omit` would cut: the package is there whether or not this one asks for it.
      return { name, spec, declared: spec, type: "prod", to: found.location, valid: true }
    })
  return new Map([...tree].map(([location, node]) => [location, { ...node, edges: [...node.edges, ...peersOf(node)] }]))
}
