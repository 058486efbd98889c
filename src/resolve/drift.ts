// What `ci` refuses: a lockfile that an install would have to change.
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import type { Downloads } from "../fetch/downloads.ts"
import { ResolveError } from "../model/errors.ts"
import type { StringMap } from "../model/manifest.ts"
import { own } from "../model/records.ts"
import { isPeerEdge } from "../model/tree.ts"
import { buildTree } from "./build.ts"
import type { Contents } from "./contents.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, isOurs, type Node, targetOf } from "./draft.ts"
import { brokenNodes, isManaged, needsWork } from "./problems.ts"
import { describeUnmet, edgesToRepair, isCommittedFault, isOverridden } from "./repairs.ts"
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

function changedCatalogs(folder: Node): string[] {
  const { locked, manifest, name } = folder.content
  if (!isOurs(folder) || !(locked?.catalog || locked?.catalogs)) return []
  const entries = (holder: typeof manifest): Map<string, string> =>
    new Map(
      Object.entries({ ...(holder.catalogs as object), "": holder.catalog }).flatMap(([catalog, ranges]) =>
        Object.entries((ranges ?? {}) as StringMap).map(
          ([dependency, range]) => [`${dependency}@catalog:${catalog}`, range] as const
        )
      )
    )
  const [before, now] = [entries(locked as typeof manifest), entries(manifest)]
  return [...new Set([...before.keys(), ...now.keys()])]
    .filter((key) => !isDeepStrictEqual(before.get(key), now.get(key)))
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

/**
 * One line for each way in which the manifests have moved on from the lockfile. As with npm, an edge that can be
 * met by dropping a surplus entry is no drift; that entry is then gone from the draft.
 */
export const driftOf = (context: SpecContext, draft: Draft, downloads: Downloads): Effect.Effect<string[]> =>
  Effect.gen(function* () {
    const folders = [...context.folders.values()].filter((folder) => folder.draft && isManaged(folder))
    const catalogs = folders.flatMap(changedCatalogs)
    const open = [...new Set([...folders, ...brokenNodes(context, draft)])]
      .filter(({ content }) => !content.locked?.hasShrinkwrap && !content.bundled)
      .flatMap((node) => [...node.edges.values()].filter((edge) => needsWork(context, edge, () => false)))
    // npm lets a workspace's own nested copy stay wrong, so its lockfiles have that and its `ci` takes it.
    const isKeptByNpm = (edge: Edge): boolean =>
      edge.from.above !== undefined &&
      targetOf(edge)?.parent === edge.from &&
      isCommittedFault(context, edge) &&
      !lockedFit(context, draft, edge)
    const accepted = open.filter(
      (edge) => isKeptByNpm(edge) || wasAccepted(edge, context.project.config.settings.force)
    )
    const toRepair = (): Edge[] =>
      edgesToRepair(context, draft).filter((edge) => isOurs(edge.from) || isOverridden(edge))
    const overridden = context.overrides ? toRepair().filter(isOverridden) : []
    for (const edge of accepted) edge.conceded = true
    const suspects = new Set([...open.filter(({ conceded }) => !conceded), ...overridden])
    const drift = [...[...suspects].map(describeUnmet), ...catalogs]
    if (suspects.size === 0 || catalogs.length > 0) return drift

    const before = new Map(draft.nodes)
    const trial = {
      context,
      draft,
      downloads,
      toRepair,
      contents: lockedContents(context, draft),
      requested: new Set<Edge>()
    }
    const outcome = yield* Effect.either(
      buildTree({ ...trial, isUpdated: () => false, acceptsOlder: false, emit: () => {} })
    )
    const isUnchanged = [...draft.nodes].every(([location, { content }]) => before.get(location)?.content === content)
    return outcome._tag === "Right" && isUnchanged ? [] : drift
  })
