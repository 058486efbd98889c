// Which edges of a locked tree need resolving.
import { isInModules, isOutside } from "../../model/location.ts"
import type { SpecContext } from "./context.ts"
import { isShrinkwrapped } from "./dependents.ts"
import { type Draft, type Edge, isOurs, type Node } from "./draft.ts"
import { targetOf } from "./lookup.ts"
import { isValid } from "./validity.ts"

/** What a tarball brings along, and what could not be fetched, is not ours to resolve. */
function isSettled(edge: Edge, to: Node | undefined): boolean {
  const { from, name } = edge
  if (from.parent && from.content.manifest.bundleDependencies?.includes(name)) return true
  return to !== undefined && Boolean(to.content.failure || to.content.bundled || isShrinkwrapped(to))
}

export function isBroken(context: SpecContext, edge: Edge): boolean {
  const to = targetOf(edge)
  return (to ? !isValid(context, edge, to) : edge.type !== "peerOptional") && !isSettled(edge, to)
}

export function needsWork(context: SpecContext, edge: Edge, isStale: (edge: Edge) => boolean): boolean {
  if (edge.conflictAccepted) return false
  if (isBroken(context, edge)) return true
  return isStale(edge) && !isSettled(edge, targetOf(edge)) && !targetOf(edge)?.content.target?.content.workspace
}

/** A `file:` folder outside the project keeps its own node_modules, and one inside a package has none. */
export const isManaged = (folder: Node): boolean =>
  isOurs(folder) || !(isOutside(folder.location) || isInModules(folder.location))

export function reachableNodes(draft: Draft, passesLinks: boolean): Set<Node> {
  const found = new Set([draft.root])
  for (const { edges, content } of found) {
    const { target } = content
    if (passesLinks && target && (target.parent || isManaged(target))) found.add(target)
    for (const edge of edges.values()) found.add(targetOf(edge) ?? draft.root)
  }
  return found
}

/** The locked packages that npm would look at again: those with a broken edge that the root reaches without a link. */
export const brokenNodes = (context: SpecContext, draft: Draft): Node[] =>
  [...reachableNodes(draft, false)].filter(({ edges }) =>
    [...edges.values()].some((edge) => !targetOf(edge) || !isValid(context, edge))
  )
