// npm can leave a dependency unmet: it looks no further than a workspace's own edges, and it lets a nested copy
// go on hiding the right one above it. We repair that once its own steps are done, so all else stays as npm has it.
import { type Warning, warning } from "../../model/events.ts"
import { declaredDependencies, normalizeManifest } from "../../model/manifest.ts"
import { isOptionalEdge, isPeerEdge } from "../../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, isOurs, manifestOf } from "./draft.ts"
import { nameOf } from "./explain.ts"
import { targetOf } from "./lookup.ts"
import { isScopedChoice } from "./overrides.ts"
import { isBroken, reachableNodes } from "./problems.ts"
import { fits } from "./validity.ts"

export const isOverridden = (edge: Edge): boolean => edge.spec !== edge.wanted

/** A workspace's peer is placed above it, where a copy that it still holds from earlier would hide it. */
export const isHiddenPeer = (edge: Edge): boolean =>
  edge.type === "peer" && isOurs(edge.from) && targetOf(edge)?.parent === edge.from

/** Whether a workspace's edge finds what a scoped override asks for, as when the scope no longer reaches it. */
export function hasLeftScope({ overrides }: SpecContext, edge: Edge): boolean {
  const to = overrides && isOurs(edge.from) && targetOf(edge)
  return to ? isScopedChoice(overrides, edge.name, manifestOf(to).version) : false
}

/** A new conflict over an overridden peer binds even if it was let pass, since the next install would take it up. */
const isBindingPeer = (context: SpecContext, edge: Edge): boolean =>
  edge.conflictAccepted
    ? edge.type === "peer" && isOverridden(edge) && !wasLockedUnmet(edge)
    : isOverridden(edge) ||
      isHiddenPeer(edge) ||
      (edge.type === "peer" && (hasLeftScope(context, edge) || context.project.config.settings["strict-peer-deps"]))

/** Ordinary dependencies that are missing or wrong. Real lockfiles hold unmet peers and absent optional packages. */
export function unmetEdges(context: SpecContext, draft: Draft): Edge[] {
  const unmet: Edge[] = []
  const addIfUnmet = (edge: Edge): void => {
    if (!isBroken(context, edge) || (isPeerEdge(edge) && !isBindingPeer(context, edge))) return
    const to = targetOf(edge)
    if (to ? !fits(context, edge, to) : !(isOptionalEdge(edge) || edge.from.content.locked?.optional)) unmet.push(edge)
  }
  for (const { content, edges } of reachableNodes(draft, true)) {
    if (!content.locked?.hasShrinkwrap) edges.forEach(addIfUnmet)
  }
  return unmet
}

/** Whether the lockfile has this very edge. */
export function isRecorded(edge: Edge): boolean {
  const { locked } = edge.from.content
  if (!locked || edge.from.parent) return locked !== undefined
  return declaredDependencies(normalizeManifest(locked)).some(
    ({ name, spec }) => name === edge.name && spec === edge.declared
  )
}

/** Whether it also has the very package that fails the edge. */
export const wasLockedUnmet = (edge: Edge): boolean => isRecorded(edge) && targetOf(edge)?.content.locked !== undefined

export function describeUnmet(edge: Edge): string {
  const to = targetOf(edge)
  if (edge.type === "workspace") return `the workspace ${edge.name} is not in the lockfile`
  const found = to ? (manifestOf(to).version ?? "something else") : "nothing for it"
  return `${nameOf(edge.from)} needs ${edge.name}@${edge.spec}, but the lockfile has ${found}`
}

export function unmetWarnings(unmet: readonly Edge[]): Warning[] {
  const heading = "The lockfile leaves dependencies unmet; ws-effect install --fix-lockfile repairs them:"
  return unmet.length === 0 ? [] : [warning("WUNMET", [heading, ...unmet.slice(0, 20).map(describeUnmet)].join("\n  "))]
}
