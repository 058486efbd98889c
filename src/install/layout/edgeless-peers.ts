import { childOf, isOutside, type Location, parentOf } from "../../model/location.ts"
import { own } from "../../model/records.ts"
import type { Tree, TreeEdge, TreeNode } from "../../model/tree.ts"
import type { Omittable } from "../../project/config/omitted.ts"
import type { Settings } from "../../project/config/settings/index.ts"

const visibleFrom = (tree: Tree, folder: Location, name: string): TreeNode | undefined =>
  tree.get(childOf(folder, name)) ??
  (folder === "" || isOutside(folder) ? undefined : visibleFrom(tree, parentOf(folder), name))

/**
 * A peer has no edge under `legacy-peer-deps`, or where only `peerDependenciesMeta` names it, and is found because it
 * happens to be hoisted. Any other layout must be told of it, so this adds an edge to what Node would find in the
 * locked one.
 */
export function withEdgelessPeers(tree: Tree, omitted: ReadonlySet<Omittable>, settings: Settings): Tree {
  const isLegacy = settings["legacy-peer-deps"]
  // In the other layouts it would take a copy, which `ls` and npm count as extraneous.
  const linksMeta = settings["install-strategy"] === "linked"
  if (!isLegacy && !linksMeta) return tree
  const peersNamedBy = ({ kind, manifest }: TreeNode): (readonly [name: string, spec: string])[] => [
    ...Object.entries(isLegacy && kind !== "link" ? (manifest.peerDependencies ?? {}) : {}),
    ...Object.keys(linksMeta && kind === "package" ? (manifest.peerDependenciesMeta ?? {}) : {})
      .filter((name) => own(manifest.peerDependencies, name) === undefined)
      .map((name) => [name, "*"] as const)
  ]
  const isInstalled = ({ flags }: TreeNode): boolean =>
    !flags.extraneous &&
    ![...omitted].some((kind) => flags[kind]) &&
    !(flags.devOptional && omitted.has("dev") && omitted.has("optional"))
  const peersOf = (node: TreeNode): TreeEdge[] =>
    peersNamedBy(node).flatMap(([name, spec]) => {
      const found = node.edges.some((edge) => edge.name === name) ? undefined : visibleFrom(tree, node.location, name)
      if (!found || !isInstalled(found)) return []
      // Not a peer edge, which `omit` would cut: the package is there whether or not this one asks for it.
      return { name, spec, declared: spec, type: "prod", to: found.location, valid: true }
    })
  return new Map([...tree].map(([location, node]) => [location, { ...node, edges: [...node.edges, ...peersOf(node)] }]))
}
