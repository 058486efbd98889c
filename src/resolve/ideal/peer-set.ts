// A package and its transitive peers are chosen together on a stage: a stand-in for the dependent with an
// empty node_modules, where only they and the dependent's own ranges can constrain each other.
import * as Effect from "effect/Effect"
import type { Failure } from "../../model/errors.ts"
import { sortedBy } from "../../model/order.ts"
import { isPeerEdge } from "../../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { canReplace } from "./dependents.ts"
import { addEdge, attach, type Content, depthOf, type Edge, isOurs, type Node, newDraft, newNode } from "./draft.ts"
import { packageNode } from "./edges.ts"
import { chainOf, describeConflict, peerConflict } from "./explain.ts"
import { targetOf } from "./lookup.ts"
import { fits, isValid } from "./validity.ts"

interface Stage {
  readonly node: Node
  readonly dependent: Node
}

interface Staging {
  readonly context: SpecContext
  readonly contentFor: (edge: Edge) => Effect.Effect<Content, Failure>
  /** What the dependent cannot do without. A conflict among the rest is no error. */
  readonly required: Set<Node>
}

function newStage(dependent: Node): Stage {
  const node = newNode({ ...dependent.content }, dependent.location, dependent.scope)
  newDraft(node)
  return { node, dependent }
}

/** The dependent's own edge for a name, as seen on the stage. Copied on demand, as a root may have thousands. */
function stagedEdge({ node, dependent }: Stage, slot: string): Edge | undefined {
  const original = dependent.edges.get(slot)
  return node.edges.get(slot) ?? (original && addEdge({ ...original, from: node, conceded: false }))
}

const enter = (staging: Staging, stage: Stage, edge: Edge): Effect.Effect<Node, Failure> =>
  Effect.map(staging.contentFor(edge), (content) => {
    stagedEdge(stage, edge.slot)
    return attach(stage.node, packageNode(staging.context, content, edge.rule))
  })

/** Stages the package for an edge with all its peers. `alsoFor` is a peer edge that should accept it too. */
const stageFor = (staging: Staging, stage: Stage, edge: Edge, alsoFor?: Edge): Effect.Effect<Node, Failure> =>
  Effect.gen(function* () {
    const { context, required } = staging
    let node = yield* enter(staging, stage, edge)
    if (alsoFor && !isValid(context, alsoFor)) {
      const second = yield* enter(staging, stage, alsoFor)
      node = isValid(context, edge) ? second : attach(stage.node, node)
    }
    const requires = (by: Edge | undefined): boolean =>
      by !== undefined && required.has(by.from) && by.type !== "peerOptional"
    if (requires(edge) || requires(alsoFor)) required.add(node)
    const peers = [...node.edges.values()].filter(isPeerEdge)
    for (const peer of sortedBy(peers, ({ name }) => name)) if (node.draft) yield* stagePeer(staging, stage, peer)
    return node
  })

const stagePeer = (staging: Staging, stage: Stage, edge: Edge): Effect.Effect<void, Failure> =>
  Effect.gen(function* () {
    const { context, required } = staging
    const present = targetOf(edge)
    if (present && isValid(context, edge, present)) return
    const { force, "strict-peer-deps": strict } = context.project.config.settings
    const isTolerated = force || (!isOurs(stage.dependent) && !strict)
    const ownEdge = stagedEdge(stage, edge.slot)
    if (!present && !ownEdge) return yield* Effect.asVoid(stageFor(staging, stage, edge))
    if (present) {
      const rival = yield* stageFor(staging, newStage(edge.from), edge)
      if (canReplace(context, rival, present)) return yield* Effect.asVoid(stageFor(staging, stage, edge))
      if (isTolerated || !required.has(edge.from)) return
    } else if (ownEdge) {
      const chosen = yield* stageFor(staging, stage, ownEdge, edge)
      if (!edge.from.draft || isValid(context, edge) || isTolerated || !required.has(chosen)) return
    }
    const failure = targetOf(edge)?.content.failure
    if (failure || fits(context, edge, targetOf(edge) ?? edge.from)) return
    return yield* peerConflict(describeConflict(edge), chainOf(stage.dependent))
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

/** A staged package for each of a node's edges, in the order in which they are to be placed. */
export const stageEdges = Effect.fnUntraced(function* (
  { context, contentFor }: Omit<Staging, "required">,
  node: Node,
  edges: readonly Edge[],
  isStale: (edge: Edge) => boolean
) {
  const staged: (readonly [Edge, Node])[] = []
  let stage = newStage(node)
  for (const edge of edges) {
    const ownEdge = stagedEdge(stage, edge.slot)
    const asPeer = ownEdge && targetOf(ownEdge)
    const present = edge.type === "peerOptional" && !isStale(edge) ? presentFit(context, edge) : undefined
    if (asPeer && isValid(context, ownEdge, asPeer)) staged.push([edge, asPeer])
    else if (present) staged.push([edge, present])
    else {
      // A node's peers share one stage, since they all end up beside it.
      if (!isPeerEdge(edge)) stage = newStage(node)
      staged.push([edge, yield* stageFor({ context, contentFor, required: new Set([node]) }, stage, edge)])
    }
  }
  return sortedBy(staged, ([edge]) => edge.name)
})
