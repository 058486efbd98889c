// npm looks no further than a workspace's own edges, so lockfiles are committed with dependencies unmet behind
// them, and teams live with that. Mending one unasked would be a diff that nobody made. What an edit explains is
// no such fault, and is repaired.
import { isDeepStrictEqual } from "node:util"
import { declaredDependencies, type Manifest, normalizeManifest } from "../../model/manifest.ts"
import { accepts, isRange } from "../../model/versions.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, isOurs, manifestOf, type Node } from "./draft.ts"
import { targetOf } from "./lookup.ts"
import { type Choice, choicesOf, formerChoices, newChoices } from "./override-history.ts"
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

/**
 * An override that is not applied looks like one that was just added. It counts as committed only beside a
 * workspace's own unmet range, which shows that the team lives with such faults, and if it is not known to be new.
 */
function overriddenFaults(context: SpecContext, unmet: readonly Edge[]): Edge[] {
  if (!unmet.some((edge) => isRecordedFault(context, edge))) return []
  const added = new Set(newChoices(context.project, choicesOf(context.overrides)).map(({ name }) => name))
  return unmet.filter((edge) => isOverridden(edge) && wasLockedUnmet(edge) && !added.has(edge.name))
}

/** Takes a draft as it was loaded, and gives the test for an edge that is still unmet in the way that it was then. */
export function committedFaults(context: SpecContext, draft: Draft): (edge: Edge) => boolean {
  const unmet = unmetEdges(context, draft)
  const plain = unmet.filter((edge) => !isOverridden(edge) && (edge.from.parent || isRecordedFault(context, edge)))
  const lapsed = plain.length > 0 ? lapsedChoices(context) : []
  const committed = [...plain.filter((edge) => !isExplained(edge, lapsed)), ...overriddenFaults(context, unmet)]
  const faults = new Map(committed.map((edge) => [edge, { spec: edge.spec, to: targetOf(edge) }]))
  return (edge) => {
    const fault = faults.get(edge)
    return fault?.spec === edge.spec && fault.to === targetOf(edge)
  }
}
