// The resolver's main loop. An install knows three trees, named as in npm:
// - the virtual tree is what the lockfile says, and is where this loop starts (load.ts);
// - the ideal tree is what the manifests ask for, reached from there with few changes, and is the next lockfile;
// - the actual tree is what node_modules holds (install/actual), which install/reify brings in line with the ideal.
//
// Placement takes the next node from the dependency queue and, for each edge that is missing or invalid, chooses a
// package together with its peers (peer-set.ts). It then climbs from the dependent towards the root, asks at each
// node_modules folder whether they may go there (can-place.ts), and puts them in the highest before the first
// conflict (place.ts). What was placed, and what lost its dependency by it, joins the queue.
import * as Effect from "effect/Effect"
import { attempt, type Failure, ResolveError } from "../../model/errors.ts"
import type { ProgressEvent } from "../../model/events.ts"
import { appendTo } from "../../model/records.ts"
import { sourceOf } from "../../model/source.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { unpackBundle } from "./bundles.ts"
import type { Contents } from "./contents.ts"
import type { SpecContext } from "./context.ts"
import { DependencyQueue } from "./dependency-queue.ts"
import { type Draft, detach, type Edge, type Node } from "./draft.ts"
import { endlessPeers } from "./explain.ts"
import { edgesInto, targetOf } from "./lookup.ts"
import { loadPeerSets } from "./peer-set.ts"
import { place } from "./place.ts"
import type { Placing } from "./placing.ts"
import { brokenNodes, isManaged, needsWork } from "./problems.ts"
import { isHiddenPeer } from "./repairs.ts"
import { isValid } from "./validity.ts"

interface Building {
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
  /** Whether an edge was committed unmet, so that the repair of another must not take it along. */
  readonly isCommitted: (edge: Edge) => boolean
  readonly emit: (event: ProgressEvent) => void
}

export const buildTree = (building: Building): Effect.Effect<void, Failure> =>
  Effect.gen(function* () {
    const { context, draft, contents, downloads, requested, isUpdated, acceptsOlder, toRepair, isCommitted, emit } =
      building
    const chosenStrategy = context.project.config.settings["install-strategy"]
    const strategy = chosenStrategy === "linked" ? "hoisted" : chosenStrategy
    const queue = new DependencyQueue()
    const isStale = (edge: Edge): boolean => requested.has(edge) || (isUpdated(edge) && !queue.isRestless(edge.from))
    const linked = new Set<Node>()
    /** The specs that each edge has been repaired for. Its scope may change from one round to the next. */
    const repairing = new Map<Edge, string[]>()
    const problemsOf = (node: Node): Edge[] =>
      [...node.edges.values()].filter(
        (edge) => needsWork(context, edge, isStale) && !(repairing.size > 0 && isCommitted(edge))
      )
    let resolved = 0

    const placeOne = (edge: Edge, candidate: Node): void => {
      const current = targetOf(edge)
      if (!edge.from.draft || (current && !isStale(edge) && isValid(context, edge, current))) return
      // A peer conflict in the lockfile is not worth breaking a tree for when its package cannot be fetched.
      const mayConflict =
        edge.type === "peerOptional" || (edge.type === "peer" && edge.from.parent && edge.from.content.locked)
      if (current && mayConflict && candidate.content.failure) return
      const isRequested = requested.has(edge)
      const placing: Placing = {
        context,
        strategy,
        acceptsOlder,
        isRequested,
        isRepair: repairing.has(edge),
        staysDeep: queue.isRestless(edge.from),
        spreadsScopes: repairing.size === 0,
        entry: edge,
        warn: emit,
        placed: [],
        disturbed: new Set(),
        rescoped: []
      }
      place(placing, candidate, edge)
      for (const [node, cause] of placing.placed) {
        for (const user of edgesInto(node)) {
          if (user !== cause && !user.conflictAccepted && !isValid(context, user, node)) queue.reopen(user.from)
        }
        queue.add(node)
        if (node.content.target) linked.add(node.content.target)
        else if (!node.content.failure) {
          emit({ _tag: "Progress", stage: "resolve", done: ++resolved })
          downloads.anticipate(sourceOf(node.content), node.content.manifest)
        }
      }
      // A folder that is still to have its turn must not get it early, or its dependencies would take the best places.
      const rescoped = placing.rescoped.filter((node) => node.parent || queue.isDone(node))
      for (const node of [...placing.disturbed, ...rescoped]) queue.reopen(node)
    }

    const visit = Effect.fnUntraced(function* (node: Node) {
      const { manifest, locked, bundled } = node.content
      if (node.parent && !locked && !bundled && manifest.bundleDependencies?.length) {
        for (const inner of yield* unpackBundle(context, downloads, node)) queue.add(inner)
      }
      const problems = locked?.hasShrinkwrap ? [] : problemsOf(node)
      if (problems.length > 0) {
        for (const edge of problems) contents.anticipate(edge)
        const candidates = yield* loadPeerSets({ context, contentFor: contents.contentFor }, node, problems, isStale)
        yield* attempt(() => {
          for (const [edge, candidate] of candidates) placeOne(edge, candidate)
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
        if (queue.isStuckOn(node)) return yield* endlessPeers(node)
        yield* visit(node)
      }
      const targets = [...linked].filter((target) => !queue.isDone(target) && isManaged(target))
      const unmet = targets.length > 0 ? [] : toRepair().filter((edge) => !repairing.get(edge)?.includes(edge.spec))
      linked.clear()
      for (const edge of unmet) {
        appendTo(repairing, edge, edge.spec)
        edge.conflictAccepted = false
        const hiding = isHiddenPeer(edge) && targetOf(edge)
        if (hiding) detach(hiding)
      }
      for (const node of [...targets, ...unmet.map(({ from }) => from)]) queue.reopen(node)
      hasWork = targets.length + unmet.length > 0
    }
  })
