import type { Location } from "../model/location.ts"
import { compareVersions } from "../model/versions.ts"
import type { SpecContext } from "./context.ts"
import { isShrinkwrapped } from "./dependents.ts"
import { type Draft, detach, type Edge, edgesInto, manifestOf, type Node, slotOf, targetOf } from "./draft.ts"
import { siblingFor } from "./validity.ts"

/** Locked packages to resolve anew although they still fit. */
export interface Update {
  /** Undefined for every name; `duplicates` for those that are in the tree more than once. */
  readonly names: readonly string[] | "duplicates" | undefined
  /** Only what these packages need; undefined for the whole project. */
  readonly within: readonly Location[] | undefined
}

export interface Staleness {
  readonly ofName: (name: string) => boolean
  readonly ofEdge: (edge: Edge) => boolean
}

function duplicatedNames(draft: Draft): string[] {
  return [...draft.nodesBySlot]
    .filter(([, nodes]) => [...nodes].filter(({ parent }) => parent).length > 1)
    .map(([slot]) => slot)
}

export function stalenessOf(draft: Draft, update: Update | undefined): Staleness {
  if (!update) return { ofName: () => false, ofEdge: () => false }
  const slots =
    update.names && new Set(update.names === "duplicates" ? duplicatedNames(draft) : update.names.map(slotOf))
  const inScope = new Set(update.within?.flatMap((location) => draft.nodes.get(location) ?? []))
  for (const node of inScope) {
    const reached = [...node.edges.values()].filter(({ type }) => type !== "workspace").map(targetOf)
    for (const next of [...reached, node.content.target]) if (next) inScope.add(next)
  }
  const ofName = (name: string): boolean => slots?.has(slotOf(name)) ?? true
  const isCovered = (node: Node): boolean =>
    !update.within || inScope.has(node) || (node.parent !== undefined && !node.content.locked)
  return { ofName, ofEdge: (edge) => ofName(edge.name) && isCovered(edge.from) && targetOf(edge) !== undefined }
}

/** Once a sibling's new version satisfies all who use a registry copy of it, that copy goes. */
export function dropOvertakenCopies(context: SpecContext, draft: Draft): void {
  for (const { name, location, manifest } of context.project.workspaces) {
    if (compareVersions(context.folders.get(location)?.content.locked?.version, manifest.version) === 0) continue
    for (const copy of [...(draft.nodesBySlot.get(slotOf(name)) ?? [])]) {
      const isRegistryCopy =
        copy.parent && !copy.content.target && !copy.content.bundled && manifestOf(copy).name === name
      if (isRegistryCopy && !isShrinkwrapped(copy) && edgesInto(copy).every((edge) => siblingFor(context, edge)))
        detach(copy)
    }
  }
}
