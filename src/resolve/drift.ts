// What `ci` refuses: a lockfile that an install would have to change.
import { isDeepStrictEqual } from "node:util"
import type { StringMap } from "../model/manifest.ts"
import { own } from "../model/records.ts"
import { isPeerEdge } from "../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, isOurs, manifestOf, type Node, targetOf } from "./draft.ts"
import { nameOf } from "./explain.ts"
import { brokenNodes, isManaged, needsWork } from "./problems.ts"

/** Gaps that an install itself leaves: an optional package that could not be had, a peer conflict let pass. */
function wasAccepted(edge: Edge, isForced: boolean): boolean {
  const { parent, content } = edge.from
  if (targetOf(edge)) return isPeerEdge(edge) && (parent !== undefined || isForced) && edge.spec === edge.wanted
  if (parent) return edge.type === "optional" || Boolean(content.locked?.optional)
  return (
    edge.type === "optional" &&
    own(content.locked?.optionalDependencies as StringMap | undefined, edge.name) === edge.declared
  )
}

function describe(edge: Edge): string {
  const to = targetOf(edge)
  if (edge.type === "workspace") return `the workspace ${edge.name} is not in the lockfile`
  const found = to ? (manifestOf(to).version ?? "something else") : "nothing for it"
  return `${nameOf(edge.from)} needs ${edge.name}@${edge.spec}, but the lockfile has ${found}`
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

/** One line for each way in which the manifests have moved on from the lockfile. */
export function driftOf(context: SpecContext, draft: Draft): string[] {
  const { first, later } = brokenNodes(context, draft)
  const folders = [...context.folders.values()].filter((folder) => folder.draft && isManaged(folder))
  const isOpen = (edge: Edge): boolean =>
    needsWork(context, edge, () => false) && !wasAccepted(edge, context.project.config.settings.force)
  const edges = [...new Set([...folders, ...first, ...later])]
    .filter(({ content }) => !content.locked?.hasShrinkwrap && !content.bundled)
    .flatMap((node) => [...node.edges.values()].filter(isOpen))
  return [...edges.map(describe), ...folders.flatMap(changedCatalogs)]
}
