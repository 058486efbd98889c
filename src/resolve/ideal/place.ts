// Puts a candidate and its peers into the tree, as high as they can go.
import { ResolveError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isPeerEdge } from "../../model/tree.ts"
import { deepestLevel, type Judgement, judge, type Proposal, refusesToHold } from "./can-place.ts"
import type { SpecContext } from "./context.ts"
import { isOurConcern } from "./dependents.ts"
import { attach, attachFolder, depthOf, type Edge, isNestedRoot, type Node } from "./draft.ts"
import { packageNode } from "./edges.ts"
import { dedupe, replace } from "./evict.ts"
import { chainOf, describeConflict, nameOf, peerConflict } from "./explain.ts"
import { edgesInto, isBelow, lookup, targetOf } from "./lookup.ts"
import { acceptPeerConflict, type Placing } from "./placing.ts"
import { isHiddenPeer } from "./repairs.ts"
import { spreadScopes } from "./scopes.ts"
import { fits, isSame, isValid } from "./validity.ts"

type Attempt = readonly [Proposal, Judgement]

interface Climb {
  /** The highest level that takes the package with its peers. */
  best?: Attempt
  /** The highest if the peers are ignored. */
  bestAlone?: Attempt
  last?: Attempt
}

/** Tries each level from `start` up to the first conflict. */
function climb(placing: Placing, base: Omit<Proposal, "level">, start: Node): Climb {
  const { context, strategy } = placing
  const found: Climb = {}
  for (let level: Node | undefined = start; level; level = level.above) {
    if (refusesToHold(level, base.edge.slot)) continue
    const proposal = { ...base, level }
    const judgement = judge(context, proposal)
    found.last = [proposal, judgement]
    if (judgement.alone !== "conflict") found.bestAlone = found.last
    if (judgement.together === "conflict") break
    found.best = found.last
    const isCeiling =
      strategy === "nested" || isNestedRoot(level) || (strategy === "shallow" && level.above?.location === "")
    const isInTheWay = placing.isRepair && level.children.has(base.edge.slot)
    const staysHere = base.edge === placing.entry && (isInTheWay || placing.staysDeep)
    if (isCeiling || staysHere || base.candidate.content.failure) break
  }
  return found
}

/** Names the peer that stands in the way, which is more use than the package that asked for it. */
function describeObstacle(context: SpecContext, { candidate, edge, level }: Proposal): string {
  const members = new Set([candidate])
  for (const member of members) {
    for (const peer of [...member.edges.values()].filter(isPeerEdge)) {
      const present = lookup(level, peer.slot)
      if (present && !fits(context, peer, present)) return describeConflict(peer, present)
      members.add(targetOf(peer) ?? member)
    }
  }
  const rival = edgesInto(lookup(level, edge.slot) ?? level).find(
    (other) => isPeerEdge(other) && !fits(context, other, candidate)
  )
  return rival ? describeConflict(rival, candidate) : describeConflict(edge)
}

/** Carries a proposal out, and removes the deeper copies that the new one can stand in for. */
function settle(placing: Placing, { candidate, edge, level }: Proposal): Node {
  const { context } = placing
  if (depthOf(level) >= limits.treeDepth) {
    const message = `${nameOf(candidate)} would be nested more than ${limits.treeDepth} node_modules folders deep`
    throw new ResolveError({ code: "ETOOLARGE", message, chain: chainOf(edge.from).slice(0, 8) })
  }
  const node = packageNode(context, candidate.content, candidate.scope)
  const old = level.children.get(edge.slot)
  if (old) replace(placing, level, old, node)
  else attach(level, node)
  if (level.draft && node.content.target) attachFolder(level.draft, node.content.target)
  if (node.scope && placing.spreadsScopes) {
    placing.rescoped.push(...spreadScopes(context, node))
  }
  placing.placed.push([node, edge])
  if (isPeerEdge(edge) && !node.content.failure && !fits(context, edge, node)) acceptPeerConflict(placing, edge)

  const nearer = targetOf(edge)
  if (nearer && nearer !== node && isValid(context, edge, nearer)) dedupe(placing, nearer, false)
  // A copy in the root's node_modules is never redundant, and skipping those keeps this cheap.
  const copies = [...(level.draft?.nodesBySlot.get(edge.slot) ?? [])]
  for (const copy of level.above && level.children.size + level.folders.size === 1 ? [node] : copies) {
    if (!copy.parent || !isBelow(copy, level)) continue
    dedupe(placing, copy, false)
    for (const child of [...copy.children.values()]) dedupe(placing, child, false)
  }
  return node
}

/** An edit may break a package's peer with only a warning. The next install must not then refuse that lockfile. */
const isLockedConflict = (edge: Edge): boolean =>
  isPeerEdge(edge) &&
  edge.spec === edge.wanted &&
  Boolean(edge.from.parent && edge.from.content.locked && targetOf(edge)?.content.locked)

/** Throws a ResolveError for a peer conflict that the user must settle. */
export function place(
  placing: Placing,
  candidate: Node,
  edge: Edge,
  outer?: { proposal: Proposal; start: Node }
): void {
  const { context, acceptsOlder, isRequested, entry } = placing
  const start = deepestLevel(outer?.start ?? edge.from, edge.slot)
  const base = { candidate, edge, acceptsOlder, isRequested, forPeerOf: outer?.proposal, trail: [] }
  const { best, bestAlone, last } = climb(placing, base, start)
  if (!best && last) {
    const { force, "strict-peer-deps": strict } = context.project.config.settings
    if (!force && (strict || isOurConcern(context, entry))) {
      if (strict || outer || !isLockedConflict(edge)) {
        throw peerConflict(describeObstacle(context, last[0]), chainOf(entry.from))
      }
      acceptPeerConflict(placing, edge)
      return
    }
  }
  const [proposal, judgement] = best ?? bestAlone ?? []
  if (!proposal || !judgement) {
    acceptPeerConflict(placing, edge)
    return
  }
  const { level } = proposal
  if ((best ? judgement.together : judgement.alone) === "keep") {
    if (isPeerEdge(edge) && !isValid(context, edge) && !isHiddenPeer(edge)) acceptPeerConflict(placing, edge)
    dedupe(placing, level, true)
    return
  }

  // A package that would nest under a copy of itself would do so for ever, so it becomes a link to that copy.
  for (let twin: Node | undefined = level; twin; twin = twin.above) {
    if (!twin.parent || !isSame(twin, candidate)) continue
    const link = packageNode(context, { name: edge.name, manifest: {}, target: twin }, undefined)
    placing.placed.push([attach(level, link), edge])
    return
  }

  const node = settle(placing, proposal)
  for (const peerEdge of [...node.edges.values()]) {
    if (!node.draft || !isPeerEdge(peerEdge) || peerEdge.conflictAccepted || isValid(context, peerEdge)) continue
    const peer = candidate.parent?.children.get(peerEdge.slot)
    if (peer && fits(context, peerEdge, peer)) {
      place(placing, peer, peerEdge, { proposal, start: start.draft ? start : level })
    }
  }
}
