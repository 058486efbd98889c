// The smallest move that rids a tree of one vulnerable copy. A copy goes to the nearest safe release that its
// dependents admit. A dependent that admits none moves first, to its own nearest release that does, and so on upward.

import { isOverriddenEdge } from "../../install/actual/selected-tree.ts"
import type { Location } from "../../model/location.ts"
import { declaredDependencies, labelOf, normalizeManifest } from "../../model/manifest.ts"
import { isRegistrySpec, tryParseSpec } from "../../model/spec.ts"
import { type IncomingEdge, isSource, type TreeNode } from "../../model/tree.ts"
import { compareVersions, satisfies } from "../../model/versions.ts"
import type { Packument } from "../../packages/registry/packument.ts"
import { demeritsOf, type PickRules, pickVersion } from "../../packages/registry/pick.ts"
import { versionOf } from "./copies.ts"
import { rangeOf, realName } from "./exposure.ts"

export interface Knowledge {
  readonly incoming: ReadonlyMap<Location, readonly IncomingEdge[]>
  readonly packuments: ReadonlyMap<string, Packument>
  readonly isVulnerable: (name: string, version: string) => boolean
  readonly rules: PickRules
}

export interface Move {
  readonly node: TreeNode
  /** Several where its dependents agree on none, and none where it is needed no more. */
  readonly versions: readonly string[]
}

/** The copy's own move comes first. `unknown` names a package whose releases must be fetched before going on. */
export type Remedy = { readonly moves: readonly Move[] } | { readonly obstacle: string } | { readonly unknown: string }

/** The safe releases that an install would be allowed to take: newer before older, and in each the nearest first. */
function alternativesTo(node: TreeNode, packument: Packument, { isVulnerable, rules }: Knowledge): string[] {
  const name = realName(node)
  const isNewer = (version: string): boolean => (compareVersions(version, versionOf(node)) ?? 0) > 0
  const isUsable = (version: string): boolean =>
    version !== versionOf(node) &&
    !isVulnerable(name, version) &&
    pickVersion(packument, { kind: "range", name, selector: version }, rules) === version
  const ascending = packument.versions.filter(isUsable).sort((left, right) => compareVersions(left, right) ?? 0)
  return [...ascending.filter(isNewer), ...ascending.filter((version) => !isNewer(version)).reverse()]
    .map((version) => [version, demeritsOf(packument, version, rules)] as const)
    .sort(([, left], [, right]) => left - right)
    .map(([version]) => version)
}

function specIn(packument: Packument | undefined, version: string, name: string): string | undefined {
  const declared = declaredDependencies(normalizeManifest(packument?.release(version) ?? {}))
  return declared.findLast((each) => each.name === name && each.type !== "dev")?.spec
}

export function isFromRegistry({ edge }: IncomingEdge): boolean {
  const spec = tryParseSpec(edge.name, edge.spec, "/")
  return spec !== undefined && isRegistrySpec(spec)
}

const label = (node: TreeNode): string => (isSource(node) ? node.name : labelOf(realName(node), node.manifest))

function demandOf({ from, edge }: IncomingEdge, node: TreeNode): string {
  if (isOverriddenEdge(edge)) return `an override asks for ${edge.name}@${edge.spec}`
  if (node.bundled) return `${label(from)} bundles ${label(node)}`
  return `${label(from)} asks for ${edge.name}@${edge.spec}${edge.spec === edge.declared ? "" : " through a catalog"}`
}

function relocate(
  node: TreeNode,
  helps: (version: string) => boolean,
  known: Knowledge,
  below: readonly TreeNode[]
): Remedy {
  const name = realName(node)
  const users = known.incoming.get(node.location) ?? []
  if (node.amendments?.patched) return { obstacle: `${label(node)} has a patch, which is for that version` }
  if (!node.bundled && !users.every(isFromRegistry)) return { obstacle: `${label(node)} does not come from a registry` }
  const packument = known.packuments.get(name)
  if (!packument) return { unknown: name }
  const targets = alternativesTo(node, packument, known).filter(helps)
  const admitted = (spec: string): string[] => {
    const range = rangeOf(name, spec, packument)
    return targets.filter((version) => range !== undefined && satisfies(version, range))
  }
  const choices: string[][] = []
  const above: Move[] = []
  for (const user of users) {
    const { from, edge } = user
    if (!node.bundled && admitted(edge.spec).length > 0) choices.push(admitted(edge.spec))
    else if (below.includes(from) || from === node) continue
    else {
      const age = known.rules.cutoff(name) === undefined ? "" : " that is old enough"
      const lacking = `no release of ${name}${age} ${below.length > 0 ? "does without it" : "is safe"}`
      const obstacle = targets.length > 0 ? demandOf(user, node) : lacking
      if (isSource(from) || isOverriddenEdge(edge)) return { obstacle }
      const specAt = (version: string): string | undefined =>
        specIn(known.packuments.get(realName(from)), version, edge.name)
      // A bundled copy can only be taken to be gone where the range shuts it out.
      const letsGo = (spec: string | undefined): boolean =>
        spec === undefined || (admitted(spec).length > 0 && !(node.bundled && satisfies(versionOf(node), spec)))
      const remedy = relocate(from, (version) => letsGo(specAt(version)), known, [...below, node])
      if ("unknown" in remedy) return remedy
      if ("obstacle" in remedy)
        return { obstacle: targets.length > 0 ? `${obstacle}, and ${remedy.obstacle}` : obstacle }
      above.push(...remedy.moves)
      choices.push(...(remedy.moves[0]?.versions ?? []).flatMap((version) => specAt(version) ?? []).map(admitted))
    }
  }
  const shared = choices[0]?.find((version) => choices.every((each) => each.includes(version)))
  const versions = shared ? [shared] : choices.flatMap((each) => each.slice(0, 1))
  return { moves: [{ node, versions }, ...above] }
}

export const remedyFor = (node: TreeNode, known: Knowledge): Remedy => relocate(node, () => true, known, [])
