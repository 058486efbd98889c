// Puts a staged package and its peers into the tree, as high as they can go, and removes what that makes needless.
import { ResolveError } from "../model/errors.ts"
import { type Warning, warning } from "../model/events.ts"
import { limits } from "../model/limits.ts"
import { sortedBy } from "../model/order.ts"
import { isPeerEdge } from "../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { exclusiveTo, isOurConcern, isRedundant, peerSetsWith, withItsOwn } from "./dependents.ts"
import {
  attach,
  attachFolder,
  depthOf,
  detach,
  type Edge,
  edgesInto,
  isBelow,
  isNestedRoot,
  isOurs,
  lookup,
  type Node,
  targetOf
} from "./draft.ts"
import { packageNode, spreadScopes } from "./edges.ts"
import { chainOf, describeConflict, nameOf, peerConflict } from "./explain.ts"
import { fits, isSame, isValid } from "./validity.ts"
import { deepestLevel, type Judgement, judge, type Proposal, refusesToHold } from "./verdict.ts"

export interface Placing {
  readonly context: SpecContext
  readonly strategy: "hoisted" | "nested" | "shallow"
  readonly acceptsOlder: boolean
  readonly isRequested: boolean
  /** The copy that is in the way must go, so the search ends where that is. */
  readonly isRepair: boolean
  /** The edge that brings the whole set in. */
  readonly entry: Edge
  readonly warn: (warning: Warning) => void
  /** Each node that was put into the tree, with the edge it is for. */
  readonly placed: (readonly [Node, Edge])[]
  /** Nodes that lost a dependency, or whose overrides changed. */
  readonly disturbed: Set<Node>
}

type Attempt = readonly [Proposal, Judgement]

function concede({ warn }: Placing, edge: Edge): void {
  edge.conceded = true
  warn(warning("ERESOLVE", `A peer conflict was overridden: ${describeConflict(edge)}`))
}

function dedupe(placing: Placing, node: Node, descend: boolean): void {
  if (!node.draft) return
  if (isRedundant(placing.context, node, placing.acceptsOlder || placing.isRequested)) {
    for (const needless of withItsOwn(placing.context, node)) detach(needless)
  } else if (descend) {
    const inOrder = (nodes: Iterable<Node>): Node[] => sortedBy(nodes, ({ location }) => location)
    for (const holder of [node, ...inOrder(node.folders)]) {
      for (const child of inOrder(holder.children.values())) dedupe(placing, child, true)
    }
  }
}

/** The peer sets beside `old` that cannot live with its successor, and so must find a deeper place. */
function displacedPeers(placing: Placing, old: Node, successor: Node): { evicted: Node[]; stuck: Edge[] } {
  const { context } = placing
  const evicted: Node[] = []
  const stuck: Edge[] = []
  for (const edge of edgesInto(old)) {
    if (!isPeerEdge(edge) || edge.conceded || edge.from.parent !== old.parent || fits(context, edge, successor))
      continue
    for (const entryEdge of peerSetsWith(context, edge.from).keys()) {
      const entry = targetOf(entryEdge)
      if (!entry || isOurs(entryEdge.from)) stuck.push(edge)
      else evicted.push(...exclusiveTo([entry], (inner, to) => to !== entry && !inner.conceded))
    }
  }
  return { evicted, stuck }
}

function replace(placing: Placing, level: Node, old: Node, successor: Node): void {
  const { context } = placing
  const dropped = [...old.edges.values()].flatMap((edge) => {
    const to = successor.edges.has(edge.slot) ? undefined : targetOf(edge)
    return to ? [...exclusiveTo([to], (_, other) => other !== to)] : []
  })
  const { evicted, stuck } = displacedPeers(placing, old, successor)
  attach(level, successor)
  for (const edge of new Set(stuck)) concede(placing, edge)

  const unfit = [...successor.edges.values()].flatMap((edge) => (isValid(context, edge) ? [] : (targetOf(edge) ?? [])))
  const suspects = [...unfit, ...dropped.filter(({ draft }) => draft).flatMap((node) => [...withItsOwn(context, node)])]
  const needless = exclusiveTo(
    suspects,
    (edge, to) => edge.from !== successor && to !== successor && isValid(context, edge, to)
  )
  for (const node of [...needless, ...evicted]) {
    if (node === successor || isBelow(successor, node) || node.content.bundled) continue
    for (const { from } of edgesInto(node)) if (from !== successor) placing.disturbed.add(from)
    detach(node)
  }
}

function climb(
  placing: Placing,
  base: Omit<Proposal, "level">,
  start: Node
): { best?: Attempt; bestAlone?: Attempt; last?: Attempt } {
  const { context, strategy } = placing
  const found: { best?: Attempt; bestAlone?: Attempt; last?: Attempt } = {}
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
    const isInTheWay = placing.isRepair && base.edge === placing.entry && level.children.has(base.edge.slot)
    if (isCeiling || isInTheWay || base.candidate.content.failure) break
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
  return rival ? `${describeConflict(rival, candidate)}` : describeConflict(edge)
}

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
  if (node.scope) for (const changed of spreadScopes(node, true)) placing.disturbed.add(changed)
  placing.placed.push([node, edge])
  if (isPeerEdge(edge) && !fits(context, edge, node)) concede(placing, edge)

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
    if (!force && (strict || isOurConcern(context, entry)))
      throw peerConflict(describeObstacle(context, last[0]), chainOf(entry.from))
  }
  const [proposal, judgement] = best ?? bestAlone ?? []
  if (!proposal || !judgement) {
    concede(placing, edge)
    return
  }
  const { level } = proposal
  if ((best ? judgement.together : judgement.alone) === "keep") {
    if (isPeerEdge(edge) && !isValid(context, edge)) concede(placing, edge)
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
    if (!node.draft || !isPeerEdge(peerEdge) || peerEdge.conceded || isValid(context, peerEdge)) continue
    const peer = candidate.parent?.children.get(peerEdge.slot)
    if (peer && fits(context, peerEdge, peer))
      place(placing, peer, peerEdge, { proposal, start: start.draft ? start : level })
  }
}
