import { posix } from "node:path"
import type { LockEntry } from "../../lockfile/lockfile.ts"
import { ResolveError } from "../../model/errors.ts"
import { filePathOf, type Location, splitInstalled } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { remember } from "../../model/records.ts"
import { follow, isPeerEdge, isSource, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import { accepts } from "../../model/versions.ts"
import { type Need, rehoist } from "../../packages/pack/rehoist.ts"

/** One workspace's production dependencies, moved to where they go once that workspace is the root. */
export interface DeployPlan {
  /** Source folders and local tarballs, each with its new location. The workspace itself is at "". */
  readonly copies: ReadonlyMap<TreeNode, Location>
  /** Lockfile entries for everything but the source folders. */
  readonly entries: Readonly<Record<Location, LockEntry>>
  /** The packages among those entries, as the project has them. */
  readonly packages: ReadonlyMap<Location, TreeNode>
  readonly localModules: Location
}

/**
 * A name that is also a dev dependency has a dev edge, which hides that it is needed at run time too. Where it hides a
 * peer, the copy was there for the package's own tests, and the deployed workspace's takes over if it fits.
 */
function productionEdges(tree: Tree, top: TreeNode, node: TreeNode): TreeEdge[] {
  if (!isSource(node)) return [...node.edges]
  const declarations = declaredDependencies(node.manifest).filter(({ type }) => type !== "dev")
  const byName = new Map(declarations.map((declared) => [declared.name, declared]))
  return node.edges.flatMap((edge) => {
    const declared = byName.get(edge.name)
    if (!declared) return []
    const offered = edge.type === "dev" && isPeerEdge(declared) && top.edges.find(({ name }) => name === edge.name)
    const fits = offered && accepts(declared.spec, follow(tree, offered.to)?.manifest.version)
    return [{ ...edge, type: declared.type, to: fits ? offered.to : edge.to }]
  })
}

function productionNeeds(tree: Tree, top: TreeNode): (node: TreeNode) => Need<TreeNode>[] {
  const needed = new Set([top])
  for (const node of needed) {
    for (const { type, to } of productionEdges(tree, top, node)) {
      const target = type === "peerOptional" ? undefined : follow(tree, to)
      if (target) needed.add(target)
    }
  }
  return (node) =>
    productionEdges(tree, top, node).flatMap((edge) => {
      const to = follow(tree, edge.to)
      // A source folder is not inside anything, so its peers may be installed within it.
      return to && needed.has(to) ? [{ name: edge.name, to, isPeer: isPeerEdge(edge) && !isSource(node) }] : []
    })
}

export const localTarballOf = (node: TreeNode): Location | undefined =>
  node.kind === "package" ? filePathOf(node.resolved) : undefined

/** `localModules` is the folder that takes the siblings and local tarballs. Throws a ResolveError. */
export function planDeployment(tree: Tree, top: TreeNode, localModules: Location): DeployPlan {
  const copies = new Map<TreeNode, Location>([[top, ""]])
  const taken = new Set<Location>()
  const placeLocally = (node: TreeNode, name: string, extension = ""): Location =>
    remember(copies, node, () => {
      let location = posix.join(localModules, name + extension)
      for (let copy = 2; taken.has(location); copy++) location = posix.join(localModules, `${name}-${copy}${extension}`)
      taken.add(location)
      return location
    })
  const homeOf = (node: TreeNode): Location | undefined => (isSource(node) ? placeLocally(node, node.name) : undefined)
  const holderOf = ({ location }: TreeNode): TreeNode | undefined => {
    const place = splitInstalled(location)
    return place && tree.get(place.parent)
  }
  const placements = rehoist({ top, needsOf: productionNeeds(tree, top), holderOf, homeOf })
  if (!placements) {
    const message = `The dependencies of ${top.name} form a cycle of conflicting versions, which cannot be laid out anew`
    throw new ResolveError({ code: "EDEPLOY", message })
  }
  const entries = placements.map(({ name, node, location }): [Location, LockEntry] => {
    const home = homeOf(node)
    if (home !== undefined) return [location, { resolved: home, link: true }]
    const { name: ownName = node.name } = node.manifest
    const resolved = localTarballOf(node) ? `file:${placeLocally(node, node.name, ".tgz")}` : node.resolved
    const { integrity, bundled: inBundle } = node
    return [location, { ...node.locked, name: ownName === name ? undefined : ownName, resolved, integrity, inBundle }]
  })
  const packages = placements.flatMap(({ node, location }) => (isSource(node) ? [] : [[location, node] as const]))
  return { copies, entries: Object.fromEntries(entries), packages: new Map(packages), localModules }
}
