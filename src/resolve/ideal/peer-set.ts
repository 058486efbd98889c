// A package and its transitive peers are chosen together under a virtual root: a stand-in for the dependent with an
// empty node_modules, where only they and the dependent's own ranges can constrain each other.
import * as Effect from "effect/Effect"
import type { Failure } from "../../model/errors.ts"
import { sortedBy } from "../../model/order.ts"
import { isPeerEdge } from "../../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { canReplace } from "./dependents.ts"
import { addEdge, attach, type Content, depthOf, type Edge, isOurs, type Node, newDraft, newNode } from "./draft.ts"
import { packageNode } from "./edges.ts"
import { chainOf, describeConflict, nameOf, peerConflict } from "./explain.ts"
import { targetOf } from "./lookup.ts"
import { fits, isValid } from "./validity.ts"

interface VirtualRoot {
  readonly node: Node
  readonly dependent: Node
}

interface PeerLoading {
  readonly context: SpecContext
  readonly contentFor: (edge: Edge) => Effect.Effect<Content, Failure>
  /** What the dependent cannot do without. A conflict among the rest is no error. */
  readonly required: Set<Node>
  /** The conflicts that are being worked out, outermost first. */
  readonly contests: readonly string[]
}

function newVirtualRoot(dependent: Node): VirtualRoot {
  const node = newNode({ ...dependent.content }, dependent.location, dependent.scope)
  newDraft(node)
  return { node, dependent }
}

/** The dependent's own edge for a name, as seen from the virtual root. Copied on demand, as a root may have thousands. */
function virtualEdge({ node, dependent }: VirtualRoot, slot: string): Edge | undefined {
  const original = dependent.edges.get(slot)
  return node.edges.get(slot) ?? (original && addEdge({ ...original, from: node, conflictAccepted: false }))
}

const enter = (loading: PeerLoading, virtualRoot: VirtualRoot, edge: Edge): Effect.Effect<Node, Failure> =>
  Effect.map(loading.contentFor(edge), (content) => {
    virtualEdge(virtualRoot, edge.slot)
    return attach(virtualRoot.node, packageNode(loading.context, content, edge.rule))
  })

/** Loads the package for an edge with all its peers. `alsoFor` is a peer edge that should accept it too. */
const loadPeerSet = (
  loading: PeerLoading,
  virtualRoot: VirtualRoot,
  edge: Edge,
  alsoFor?: Edge
): Effect.Effect<Node, Failure> =>
  Effect.gen(function* () {
    const { context, required } = loading
    let node = yield* enter(loading, virtualRoot, edge)
    if (alsoFor && !isValid(context, alsoFor)) {
      const second = yield* enter(loading, virtualRoot, alsoFor)
      node = isValid(context, edge) ? second : attach(virtualRoot.node, node)
    }
    const requires = (by: Edge | undefined): boolean =>
      by !== undefined && required.has(by.from) && by.type !== "peerOptional"
    if (requires(edge) || requires(alsoFor)) required.add(node)
    const peers = [...node.edges.values()].filter(isPeerEdge)
    for (const peer of sortedBy(peers, ({ name }) => name)) if (node.draft) yield* loadPeer(loading, virtualRoot, peer)
    return node
  })

const loadPeer = (loading: PeerLoading, virtualRoot: VirtualRoot, edge: Edge): Effect.Effect<void, Failure> =>
  Effect.gen(function* () {
    const { context, required } = loading
    const present = targetOf(edge)
    if (present && isValid(context, edge, present)) return
    const { force, "strict-peer-deps": strict } = context.project.config.settings
    const isTolerated = force || (!isOurs(virtualRoot.dependent) && !strict)
    const ownEdge = virtualEdge(virtualRoot, edge.slot)
    if (!present && !ownEdge) return yield* Effect.asVoid(loadPeerSet(loading, virtualRoot, edge))
    if (present) {
      const contest = `${nameOf(edge.from)} ${edge.name}@${edge.spec}`
      // In a ring of peers that runs through two versions, working a conflict out leads back to it.
      if (!loading.contests.includes(contest)) {
        const inner = { ...loading, contests: [...loading.contests, contest] }
        const rival = yield* loadPeerSet(inner, newVirtualRoot(edge.from), edge)
        if (canReplace(context, rival, present)) return yield* Effect.asVoid(loadPeerSet(inner, virtualRoot, edge))
      }
      if (isTolerated || !required.has(edge.from)) return
    } else if (ownEdge) {
      const chosen = yield* loadPeerSet(loading, virtualRoot, ownEdge, edge)
      if (!edge.from.draft || isValid(context, edge) || isTolerated || !required.has(chosen)) return
    }
    const failure = targetOf(edge)?.content.failure
    if (failure || fits(context, edge, targetOf(edge) ?? edge.from)) return
    return yield* peerConflict(describeConflict(edge), chainOf(virtualRoot.dependent))
  })

/** A package already in the tree that fits an optional peer, so that the conflict is settled without a new version. */
function presentFit(context: SpecContext, edge: Edge): Node | undefined {
  const copies = [...(edge.from.draft?.nodesBySlot.get(edge.slot) ?? [])]
  const level = edge.from.above ?? edge.from
  const isUnder = (node: Node | undefined): boolean =>
    node !== undefined && (node.parent === level || isUnder(node.parent))
  return copies
    .filter((node) => isUnder(node) && !node.content.bundled && fits(context, edge, node))
    .sort((left, right) => depthOf(left) - depthOf(right))[0]
}

/** A candidate for each of a node's edges, in the order in which they are to be placed. */
export const loadPeerSets = Effect.fnUntraced(function* (
  { context, contentFor }: Pick<PeerLoading, "context" | "contentFor">,
  node: Node,
  edges: readonly Edge[],
  isStale: (edge: Edge) => boolean
) {
  const candidates: (readonly [Edge, Node])[] = []
  let virtualRoot = newVirtualRoot(node)
  for (const edge of edges) {
    const ownEdge = virtualEdge(virtualRoot, edge.slot)
    const asPeer = ownEdge && targetOf(ownEdge)
    const present = edge.type === "peerOptional" && !isStale(edge) ? presentFit(context, edge) : undefined
    if (asPeer && isValid(context, ownEdge, asPeer)) candidates.push([edge, asPeer])
    else if (present) candidates.push([edge, present])
    else {
      // A node's peers share one virtual root, since they all end up beside it.
      if (!isPeerEdge(edge)) virtualRoot = newVirtualRoot(node)
      const loading = { context, contentFor, required: new Set([node]), contests: [] }
      candidates.push([edge, yield* loadPeerSet(loading, virtualRoot, edge)])
    }
  }
  return sortedBy(candidates, ([edge]) => edge.name)
})
