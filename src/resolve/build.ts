// The resolver's main loop: take the next node, stage a package for each edge that needs one, and place them.
import * as Effect from "effect/Effect"
import type { Downloads } from "../fetch/downloads.ts"
import { sourceOf } from "../fetch/source.ts"
import { attempt, type Failure, ResolveError } from "../model/errors.ts"
import type { ProgressEvent } from "../model/events.ts"
import { sortedBy } from "../model/order.ts"
import { isPeerEdge } from "../model/tree.ts"
import { unpackBundle } from "./bundles.ts"
import type { Contents } from "./contents.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, depthOf, type Edge, edgesInto, type Node, targetOf } from "./draft.ts"
import { chainOf, nameOf } from "./explain.ts"
import { type Placing, place } from "./place.ts"
import { brokenNodes, isManaged, needsWork } from "./problems.ts"
import { NodeQueue } from "./queue.ts"
import { newStage, type Stage, stagedEdge, stageFor } from "./stage.ts"
import { fits, isValid } from "./validity.ts"

export interface Building {
  readonly context: SpecContext
  readonly draft: Draft
  readonly contents: Contents
  readonly downloads: Downloads
  /** The edges of packages that the user named. */
  readonly requested: ReadonlySet<Edge>
  /** Whether an edge is to be resolved anew although it is valid. */
  readonly isUpdated: (edge: Edge) => boolean
  readonly acceptsOlder: boolean
  /** Asked once npm would be done. */
  readonly toRepair: () => readonly Edge[]
  readonly emit: (event: ProgressEvent) => void
}

/** Peer sets can evict each other in a ring. Past this many turns for one place, the ring is reported. */
const maxTurns = 200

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

export const buildTree = (building: Building): Effect.Effect<void, Failure> =>
  Effect.gen(function* () {
    const { context, draft, contents, downloads, requested, isUpdated, acceptsOlder, toRepair, emit } = building
    const chosenStrategy = context.project.config.settings["install-strategy"]
    const strategy = chosenStrategy === "linked" ? "hoisted" : chosenStrategy
    const isStale = (edge: Edge): boolean => requested.has(edge) || isUpdated(edge)
    const problemsOf = (node: Node): Edge[] =>
      [...node.edges.values()].filter((edge) => needsWork(context, edge, isStale))
    const queue = new NodeQueue()
    const done = new Set<Node>()
    const linked = new Set<Node>()
    const repairing = new Set<Edge>()
    const turns = new Map<string, number>()
    let resolved = 0
    const revisit = (node: Node): void => {
      done.delete(node)
      queue.add(node)
    }

    const stageAll = Effect.fnUntraced(function* (node: Node, edges: readonly Edge[]) {
      const staged: (readonly [Edge, Node])[] = []
      let stage: Stage = newStage(node)
      for (const edge of edges) {
        const ownEdge = stagedEdge(stage, edge.slot)
        const asPeer = ownEdge && targetOf(ownEdge)
        const present = edge.type === "peerOptional" && !isStale(edge) ? presentFit(context, edge) : undefined
        if (asPeer && isValid(context, ownEdge, asPeer)) staged.push([edge, asPeer])
        else if (present) staged.push([edge, present])
        else {
          // A node's peers share one stage, since they all end up beside it.
          if (!isPeerEdge(edge)) stage = newStage(node)
          const staging = { context, contentFor: contents.contentFor, required: new Set([node]) }
          staged.push([edge, yield* stageFor(staging, stage, edge)])
        }
      }
      return sortedBy(staged, ([edge]) => edge.name)
    })

    const placeOne = (edge: Edge, candidate: Node): void => {
      const current = targetOf(edge)
      if (!edge.from.draft || (current && !isStale(edge) && isValid(context, edge, current))) return
      // A peer conflict in the lockfile is not worth breaking a tree for when its package cannot be fetched.
      const mayConflict = edge.type === "peerOptional" || (edge.type === "peer" && edge.from.parent)
      if (current && mayConflict && candidate.content.failure) return
      const isRequested = requested.has(edge)
      const placing: Placing = {
        context,
        strategy,
        acceptsOlder,
        isRequested,
        isRepair: repairing.has(edge),
        entry: edge,
        warn: emit,
        placed: [],
        disturbed: new Set()
      }
      place(placing, candidate, edge)
      for (const [node, cause] of placing.placed) {
        for (const user of edgesInto(node)) {
          if (user !== cause && !user.conceded && !isValid(context, user, node)) revisit(user.from)
        }
        queue.add(node)
        if (node.content.target) linked.add(node.content.target)
        else if (!node.content.failure) {
          emit({ _tag: "Progress", stage: "resolve", done: ++resolved })
          downloads.anticipate(sourceOf(node.content), node.content.manifest)
        }
      }
      for (const node of placing.disturbed) revisit(node)
    }

    const visit = Effect.fnUntraced(function* (node: Node) {
      done.add(node)
      turns.set(node.location, (turns.get(node.location) ?? 0) + 1)
      if ((turns.get(node.location) ?? 0) > maxTurns + node.edges.size) {
        const message = `The peer dependencies of ${nameOf(node)} keep displacing each other`
        return yield* new ResolveError({
          code: "ERESOLVE",
          message,
          chain: chainOf(node),
          hint: "Try --legacy-peer-deps."
        })
      }
      const { manifest, locked, bundled } = node.content
      if (node.parent && !locked && !bundled && manifest.bundleDependencies?.length) {
        for (const inner of yield* unpackBundle(context, downloads, node)) queue.add(inner)
      }
      const problems = locked?.hasShrinkwrap ? [] : problemsOf(node)
      if (problems.length > 0) {
        for (const edge of problems) contents.anticipate(edge)
        const staged = yield* stageAll(node, problems)
        yield* attempt(() => {
          for (const [edge, candidate] of staged) placeOne(edge, candidate)
        }, ResolveError)
      }
      for (const edge of node.edges.values()) {
        const target = targetOf(edge)?.content.target
        if (target) linked.add(target)
      }
    })

    const updated = [...draft.nodes.values()].filter((node) => [...node.edges.values()].some((edge) => isStale(edge)))
    for (const node of [draft.root, ...brokenNodes(context, draft), ...updated]) queue.add(node)
    for (const folder of context.folders.values()) {
      if (!isManaged(folder)) continue
      for (const edge of problemsOf(folder)) contents.anticipate(edge)
    }

    // Link targets join only once all else is placed, so the root's own dependencies get the best places.
    for (let hasWork = true; hasWork; ) {
      for (let node = queue.take(); node; node = queue.take()) {
        if (node.draft && !done.has(node) && (node.parent || isManaged(node))) yield* visit(node)
      }
      const targets = [...linked].filter((target) => !done.has(target) && isManaged(target))
      const unmet = targets.length > 0 ? [] : toRepair().filter((edge) => !repairing.has(edge))
      linked.clear()
      for (const edge of unmet) repairing.add(edge)
      for (const node of [...targets, ...unmet.map(({ from }) => from)]) revisit(node)
      hasWork = targets.length + unmet.length > 0
    }
  })
