// Decides, without changing anything, whether a candidate may go into one node_modules folder.
// The invariant: an edge that is valid stays valid, and a package shares its peers with its dependent.
import { isPeerEdge } from "../../model/tree.ts"
import { compareVersions } from "../../model/versions.ts"
import type { SpecContext } from "./context.ts"
import { canReplace, peerSetsWith } from "./dependents.ts"
import { type Edge, isNestedRoot, manifestOf, type Node } from "./draft.ts"
import { edgesThrough, isBelow, lookup, targetOf } from "./lookup.ts"
import { fits, isSame, isValid } from "./validity.ts"

type Verdict = "add" | "keep" | "replace" | "conflict"

export interface Proposal {
  /** A package under a virtual root, whose peers are beside it. */
  readonly candidate: Node
  readonly edge: Edge
  readonly level: Node
  readonly acceptsOlder: boolean
  /** The user named this package, so it replaces what is there even if that would do. */
  readonly isRequested: boolean
  /** For a peer, the proposal of the package that needs it. */
  readonly forPeerOf: Proposal | undefined
  /** The packages whose peers are being judged, so that a ring of peers ends. */
  readonly trail: readonly Node[]
}

export interface Judgement {
  /** For the candidate alone. */
  readonly alone: Verdict
  /** For it and its peers. */
  readonly together: Verdict
}

const hasPeerEdge = (node: Node, slot: string): boolean => {
  const edge = node.edges.get(slot)
  return edge !== undefined && isPeerEdge(edge)
}

/** A package never holds its own peer, though a source folder may. */
export const refusesToHold = (level: Node, slot: string): boolean =>
  level.parent !== undefined && hasPeerEdge(level, slot)

/** A workspace's peer goes above it too, unless that is past a nested root or a sibling has the name there. */
const passesUp = (level: Node, slot: string): boolean =>
  hasPeerEdge(level, slot) &&
  (level.parent !== undefined || !(isNestedRoot(level) || lookup(level.above, slot)?.content.target?.content.workspace))

/** The deepest level from `start` up where a name may be put. */
export function deepestLevel(start: Node, slot: string): Node {
  let level = start
  while (level.above && passesUp(level, slot)) level = level.above
  return level
}

const deepestFor = ({ forPeerOf, edge }: Proposal): Node =>
  deepestLevel(forPeerOf ? deepestFor(forPeerOf) : edge.from, edge.slot)

const entryEdgeOf = ({ forPeerOf, edge }: Proposal): Edge => (forPeerOf ? entryEdgeOf(forPeerOf) : edge)

function peersFit(context: SpecContext, proposal: Proposal): boolean {
  const { candidate, level } = proposal
  const trail = [...proposal.trail, candidate]
  return [...candidate.edges.values()].every((edge) => {
    const peer = isPeerEdge(edge) ? targetOf(edge) : undefined
    if (!peer || trail.includes(peer)) return true
    const forPeer = {
      candidate: peer,
      edge,
      level: deepestLevel(level, edge.slot),
      acceptsOlder: true,
      isRequested: false
    }
    return judge(context, { ...forPeer, forPeerOf: proposal, trail }).together !== "conflict"
  })
}

/** Whether a new copy here would hide a higher one from a descendant that cannot use the new one. */
function wouldShadow(context: SpecContext, proposal: Proposal): boolean {
  const { candidate, level, edge } = proposal
  const hidden = level === entryEdgeOf(proposal).from ? undefined : lookup(level, edge.slot)
  if (!hidden) return false
  return edgesThrough(level, edge.slot).some(
    (user) => isValid(context, user, hidden) && !fits(context, user, candidate)
  )
}

/** Whether the candidates satisfy all that `entry`'s peer set asks of them. */
function peerSetSuits(context: SpecContext, entry: Node, candidates: ReadonlyMap<string, Node>): boolean {
  const kept = new Set([entry])
  for (const node of kept) {
    for (const edge of node.edges.values()) {
      if (!isPeerEdge(edge) || !isValid(context, edge)) continue
      const successor = candidates.get(edge.slot)
      const present = targetOf(edge)
      if (successor && !fits(context, edge, successor)) return false
      if (!successor && present) kept.add(present)
    }
  }
  return true
}

/** Whether each peer set that holds `current` either accepts the candidate's set or can move deeper. */
function canEvict(context: SpecContext, proposal: Proposal, current: Node): boolean {
  const { candidate, level, edge } = proposal
  const candidates = candidate.parent?.children ?? new Map<string, Node>()
  return [...peerSetsWith(context, current)].every(([entryEdge, members]) => {
    const entry = targetOf(entryEdge)
    if (!entry || entryEdge === edge || entryEdge === entryEdgeOf(proposal)) return true
    const successor = candidates.get(entry.slot)
    if (successor ? canReplace(context, successor, entry, candidates) : peerSetSuits(context, entry, candidates))
      return true
    return [...members].every(({ slot }) => !isBelow(level, deepestLevel(entryEdge.from, slot)))
  })
}

export function judge(context: SpecContext, proposal: Proposal): Judgement {
  const { candidate, edge, level, isRequested } = proposal
  const acceptsOlder = proposal.acceptsOlder || isPeerEdge(edge)
  const current = level.children.get(edge.slot)
  let alone: Verdict | undefined
  const decide = (verdict: Verdict): Judgement => ({ alone: alone ?? verdict, together: verdict })
  const withPeers = (verdict: Verdict): Verdict => {
    const fit = alone === undefined && peersFit(context, proposal)
    alone = verdict
    return fit ? verdict : "conflict"
  }

  if (candidate.content.failure) return decide(current ? "replace" : "add")
  if (refusesToHold(level, edge.slot)) return decide("conflict")
  if (!current) {
    const ownEdge = level.edges.get(edge.slot)
    const isRefused = ownEdge !== undefined && ownEdge !== edge && !fits(context, ownEdge, candidate)
    return decide(isRefused || wouldShadow(context, proposal) ? "conflict" : withPeers("add"))
  }

  const currentFits = fits(context, edge, current)
  if (isSame(candidate, current) && (currentFits || !fits(context, edge, candidate))) {
    return decide(isRequested ? "replace" : "keep")
  }
  const isNotOlder = (compareVersions(manifestOf(candidate).version, manifestOf(current).version) ?? -1) >= 0
  const replaces = (): boolean =>
    !current.content.bundled && canReplace(context, candidate, current) && withPeers("replace") === "replace"
  if (isNotOlder && replaces()) return decide("replace")
  if (currentFits && (!isRequested || acceptsOlder)) return decide("keep")
  if (!isNotOlder && acceptsOlder && replaces()) return decide("replace")

  if (level !== deepestFor(proposal) || current.content.bundled) return decide("conflict")
  if (!isPeerEdge(edge) && level === edge.from) return decide(withPeers("replace"))
  if (!isPeerEdge(edge) && !proposal.forPeerOf) return decide("conflict")
  return decide(canEvict(context, proposal, current) ? withPeers("replace") : "conflict")
}
