import { ResolveError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import type { Location } from "../../model/location.ts"
import { labelOf } from "../../model/manifest.ts"
import { fitsEngines, fitsNode, type Platform, platformMismatch } from "../../model/platform.ts"
import {
  chainTo,
  follow,
  incomingEdges,
  isOptionalEdge,
  isPeerEdge,
  type Tree,
  type TreeEdge,
  type TreeNode
} from "../../model/tree.ts"
import type { Omittable } from "../../project/config/omitted.ts"
import type { Settings } from "../../project/config/settings/index.ts"

/** The platform that optional packages are installed for. */
export const targetPlatform = (host: Platform, { os, cpu, libc }: Settings): Platform => ({
  os: os ?? host.os,
  cpu: cpu ?? host.cpu,
  libc: () => libc ?? ((os ?? host.os) === "linux" ? (host.libc() ?? "glibc") : undefined),
  nodeVersion: host.nodeVersion
})

export const isOmitted = (edge: TreeEdge, omitted: ReadonlySet<Omittable>): boolean =>
  (edge.type === "dev" && omitted.has("dev")) ||
  (isOptionalEdge(edge) && omitted.has("optional")) ||
  (isPeerEdge(edge) && omitted.has("peer"))

/** Failed optional packages with all that cannot do without them, up to the optional edges. */
export function withDependents(tree: Tree, failed: Iterable<Location>): Set<Location> {
  const lost = new Set(failed)
  const incoming = lost.size > 0 ? incomingEdges(tree) : undefined
  for (const location of lost) {
    for (const { from, edge } of incoming?.get(location) ?? []) {
      if (!isOptionalEdge(edge) && from.flags.optional) lost.add(from.location)
    }
  }
  return lost
}

/** The tree without the optional packages that cannot work here, and with the edges to them cut. */
export function usableTree(tree: Tree, platform: Platform, omitted: ReadonlySet<Omittable>): Tree {
  const cannotWork = ({ flags, manifest, edges, bundled }: TreeNode): boolean =>
    flags.optional &&
    !bundled &&
    (platformMismatch(manifest, platform) !== undefined ||
      !fitsEngines(manifest, platform.nodeVersion) ||
      edges.some(
        ({ to, type, name }) => to === undefined && type === "prod" && !manifest.bundleDependencies?.includes(name)
      ))
  const lost = withDependents(
    tree,
    [...tree.values()].filter(cannotWork).map(({ location }) => location)
  )
  const usable = new Map<Location, TreeNode>()
  for (const node of tree.values()) {
    const isCut = (edge: TreeEdge): boolean =>
      lost.has(edge.to ?? "") || (node.kind === "package" && isOmitted(edge, omitted))
    const edges = node.edges.some(isCut)
      ? node.edges.map((edge) => (isCut(edge) ? { ...edge, to: undefined } : edge))
      : node.edges
    if (!lost.has(node.location)) usable.set(node.location, edges === node.edges ? node : { ...node, edges })
  }
  return usable
}

/** A workspace with one platform's binary, which its siblings list as optional. Linking it does no harm. */
function isOptionalSibling(tree: Tree, location: Location): boolean {
  const uses = [...tree.values()]
    .flatMap(({ edges }) => edges)
    .filter(({ type, to }) => type !== "workspace" && follow(tree, to)?.location === location)
  return uses.length > 0 && uses.every(isOptionalEdge)
}

/** Throws for a required package that cannot run here. Engines only warn, unless `engine-strict`. */
export function checkRequirements(
  tree: Tree,
  wanted: ReadonlySet<Location>,
  host: Platform,
  settings: Settings
): Warning[] {
  if (settings.force) return []
  const target = targetPlatform(host, settings)
  const warnings = new Map<string, Warning>()
  for (const { location, name, manifest, flags, kind, bundled } of tree.values()) {
    if (flags.optional || bundled || kind === "link" || !wanted.has(location)) continue
    const label = labelOf(manifest.name ?? name, manifest)
    const field = platformMismatch(manifest, host) && platformMismatch(manifest, target)
    if (field && kind === "workspace" && isOptionalSibling(tree, location)) continue
    if (field) {
      const here = field === "libc" ? target.libc() : target[field]
      const message = `${label} is for ${field} ${[manifest[field]].flat().join(", ")}, and this is ${here ?? "none of them"}`
      const hint = "Make it an optional dependency, or install it anyway with --force."
      throw new ResolveError({ code: "EBADPLATFORM", message, chain: chainTo(tree, location), hint })
    }
    if (fitsNode(manifest, host.nodeVersion)) continue
    const message = `${label} wants Node ${(manifest.engines as { node: string }).node}, and this is ${host.nodeVersion}`
    if (settings["engine-strict"]) {
      throw new ResolveError({ code: "EBADENGINE", message, chain: chainTo(tree, location) })
    }
    warnings.set(message, warning("EBADENGINE", message))
  }
  return [...warnings.values()]
}
