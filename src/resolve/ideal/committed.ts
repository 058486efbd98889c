// npm looks no further than a workspace's own edges, so lockfiles are committed with dependencies unmet behind
// them, and teams live with that. Mending one unasked would be a diff that nobody made. What an edit explains is
// no such fault, and is repaired.
import { isDeepStrictEqual } from "node:util"
import { declaredDependencies, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { accepts, isRange } from "../../model/versions.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, isOurs, manifestOf, type Node } from "./draft.ts"
import { targetOf } from "./lookup.ts"
import { type Choice, choicesOf, formerChoices } from "./override-history.ts"
import { hasLeftScope, isOverridden, unmetEdges, wasLockedUnmet } from "./repairs.ts"

/** Whether an unmet edge is a workspace's plain range that the lockfile records. */
export const isRecordedFault = (context: SpecContext, edge: Edge): boolean =>
  isOurs(edge.from) &&
  edge.spec === edge.declared &&
  !context.directory.byName.has(edge.name) &&
  wasLockedUnmet(edge) &&
  !hasLeftScope(context, edge)

const declarationsOf = (manifest: Manifest): Set<string> =>
  new Set(declaredDependencies(manifest).map(({ name, spec }) => `${name}@${spec}`))

const isEdited = ({ content: { manifest, locked = {} } }: Node): boolean =>
  !isDeepStrictEqual(manifest.workspaces, locked.workspaces) ||
  !isDeepStrictEqual(declarationsOf(manifest), declarationsOf(normalizeManifest(locked)))

/** The overrides that may have put a package in its place and apply there no more. */
function lapsedChoices({ project, overrides, folders }: SpecContext): Choice[] {
  const current = choicesOf(overrides)
  // An edit to a manifest can take a package out of a scope.
  const mayHaveLapsed = [...folders.values()].some(isEdited) ? current.filter(({ isScoped }) => isScoped) : []
  return [...formerChoices(project, current), ...mayHaveLapsed]
}

function isExplained(edge: Edge, lapsed: readonly Choice[]): boolean {
  const to = targetOf(edge)
  if (!to) return false
  const { version } = manifestOf(to)
  const folder = to.content.target
  if (folder && folder.content.locked?.version !== version) return true
  return lapsed.some(({ name, value }) => name === edge.name && (!isRange(value) || accepts(value, version)))
}

/** Takes a draft as it was loaded, and gives the test for an edge that is still unmet in the way that it was then. */
export function committedFaults(context: SpecContext, draft: Draft): (edge: Edge) => boolean {
  const unmet = unmetEdges(context, draft).filter(
    (edge) => !isOverridden(edge) && (edge.from.parent !== undefined || isRecordedFault(context, edge))
  )
  const lapsed = unmet.length > 0 ? lapsedChoices(context) : []
  const faults = new Map(
    unmet.filter((edge) => !isExplained(edge, lapsed)).map((edge) => [edge, targetOf(edge)] as const)
  )
  return (edge) => faults.has(edge) && faults.get(edge) === targetOf(edge) && !isOverridden(edge)
}
