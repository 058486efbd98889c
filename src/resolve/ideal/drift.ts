import * as Effect from "effect/Effect"
import { ResolveError } from "../../model/errors.ts"
import type { StringMap } from "../../model/manifest.ts"
import { isObject, type JsonObject, own } from "../../model/records.ts"
import { isPeerEdge } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { buildTree } from "./build.ts"
import { committedFaults, isRecordedFault } from "./committed.ts"
import type { Contents } from "./contents.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, isOurs, type Node } from "./draft.ts"
import { prune } from "./finish.ts"
import { targetOf } from "./lookup.ts"
import { brokenNodes, isManaged, needsWork } from "./problems.ts"
import { describeUnmet, isOverridden, isRecorded, unmetEdges } from "./repairs.ts"
import { fits } from "./validity.ts"

/** Gaps that an install itself leaves: an optional package that could not be had, a peer conflict let pass. */
function wasAccepted(edge: Edge, isForced: boolean): boolean {
  const { parent, content } = edge.from
  const mayConflict = parent !== undefined || isForced || edge.type === "peerOptional"
  if (targetOf(edge)) return isPeerEdge(edge) && mayConflict && edge.spec === edge.wanted
  if (parent) return edge.type === "optional" || Boolean(content.locked?.optional)
  return (
    edge.type === "optional" &&
    own(content.locked?.optionalDependencies as StringMap | undefined, edge.name) === edge.declared
  )
}

/** Every range in a manifest's catalogs, by `name@catalog:which`. */
function catalogRanges({ catalog, catalogs }: JsonObject): Map<string, unknown> {
  const ranges = new Map<string, unknown>()
  for (const [which, entries] of Object.entries({ ...(isObject(catalogs) && catalogs), "": catalog })) {
    for (const [name, range] of Object.entries(entries ?? {})) ranges.set(`${name}@catalog:${which}`, range)
  }
  return ranges
}

function changedCatalogs(folder: Node): string[] {
  const { locked, manifest, name } = folder.content
  if (!isOurs(folder) || !(locked?.catalog || locked?.catalogs)) return []
  const [before, now] = [catalogRanges(locked), catalogRanges(manifest)]
  return [...new Set([...before.keys(), ...now.keys()])]
    .filter((key) => before.get(key) !== now.get(key))
    .map(
      (key) =>
        `in ${name}, ${key} is ${now.get(key) ?? "gone"}, but the lockfile has ${before.get(key) ?? "no such entry"}`
    )
}

const lockedFit = (context: SpecContext, draft: Draft, edge: Edge): Node | undefined =>
  [...(draft.nodesBySlot.get(edge.slot) ?? [])].find(
    (copy) => copy.parent && !copy.content.bundled && fits(context, edge, copy)
  )

/** Offers only what the lockfile has somewhere, so that a trial needs no network. */
function lockedContents(context: SpecContext, draft: Draft): Contents {
  const failure = new ResolveError({ code: "ETARGET", message: "It is not in the lockfile" })
  return {
    contentFor: (edge) =>
      Effect.succeed(lockedFit(context, draft, edge)?.content ?? { name: edge.name, manifest: {}, failure }),
    anticipate: () => {}
  }
}

export interface Drift {
  /** One for each way in which the manifests have moved on from the lockfile. */
  readonly lines: readonly string[]
  /** False where the lockfile records all that is declared, so that an install may have left it like this. */
  readonly isCertain: boolean
}

/**
 * Undefined where the lockfile will do. As with npm, an edge that can be
 * met by dropping a surplus entry is no drift; that entry is then gone from the draft.
 */
export const driftOf = (
  context: SpecContext,
  draft: Draft,
  downloads: Downloads,
  predatesPeers: boolean
): Effect.Effect<Drift | undefined> =>
  Effect.gen(function* () {
    const folders = [...context.folders.values()].filter((folder) => folder.draft && isManaged(folder))
    const catalogs = folders.flatMap(changedCatalogs)
    const open = [...new Set([...folders, ...brokenNodes(context, draft)])]
      .filter(({ content }) => !content.locked?.hasShrinkwrap && !content.bundled)
      .flatMap((node) => [...node.edges.values()].filter((edge) => needsWork(context, edge, () => false)))
      // npm 6 installed no peers, and today's `npm ci` takes its lockfile without them.
      .filter((edge) => !(predatesPeers && isPeerEdge(edge) && edge.from.parent && !targetOf(edge)))
    // npm lets a workspace's own nested copy stay wrong, so its lockfiles have that and its `ci` takes it.
    const isKeptByNpm = (edge: Edge): boolean =>
      edge.from.above !== undefined &&
      targetOf(edge)?.parent === edge.from &&
      isRecordedFault(context, edge) &&
      !lockedFit(context, draft, edge)
    const accepted = open.filter(
      (edge) => isKeptByNpm(edge) || wasAccepted(edge, context.project.config.settings.force)
    )
    const isCommitted = committedFaults(context, draft)
    const toRepair = (): Edge[] =>
      unmetEdges(context, draft).filter(
        (edge) => !isCommitted(edge) && (isOurs(edge.from) || isOverridden(edge) || !targetOf(edge))
      )
    // npm looks no further than a workspace's own edges, and so passes over an override that is new.
    const deeper = toRepair().filter(isOverridden)
    for (const edge of accepted) edge.conflictAccepted = true
    const suspects = new Set([...open.filter(({ conflictAccepted }) => !conflictAccepted), ...deeper])
    const drift = {
      lines: [...[...suspects].map(describeUnmet), ...catalogs],
      isCertain: catalogs.length > 0 || ![...suspects].every(isRecorded)
    }
    if (catalogs.length > 0) return drift
    if (suspects.size === 0) return undefined

    const before = new Map(draft.nodes)
    const trial = buildTree({
      context,
      draft,
      downloads,
      toRepair,
      isCommitted,
      contents: lockedContents(context, draft),
      requested: new Set(),
      isUpdated: () => false,
      acceptsOlder: false,
      emit: () => {}
    })
    const outcome = yield* Effect.either(trial)
    // What an install would place and then prune is no change.
    prune(draft)
    const isUnchanged = [...draft.nodes].every(([location, { content }]) => before.get(location)?.content === content)
    return outcome._tag === "Right" && isUnchanged ? undefined : drift
  })
