import { amend, type Failure, ResolveError } from "../../model/errors.ts"
import { labelOf } from "../../model/manifest.ts"
import { isPeerEdge } from "../../model/tree.ts"
import { type Edge, manifestOf, type Node } from "./draft.ts"
import { edgesInto, targetOf } from "./lookup.ts"

export const nameOf = (node: Node): string => labelOf(manifestOf(node).name ?? node.content.name, manifestOf(node))

/** The shortest line of dependents from the root or a workspace down to `node`, with `node`. */
export function chainOf(node: Node): string[] {
  const chains = new Map([[node, [nameOf(node)]]])
  for (const [at, chain] of chains) {
    if (!at.parent) return chain
    for (const { from } of edgesInto(at)) if (!chains.has(from)) chains.set(from, [nameOf(from), ...chain])
  }
  return [nameOf(node)]
}

export const blame = (failure: Failure, edge: Edge): Failure =>
  amend(failure, { chain: chainOf(edge.from), file: failure.file ?? edge.from.content.workspace?.file.path })

const demand = (edge: Edge): string =>
  `${nameOf(edge.from)} needs ${isPeerEdge(edge) ? "the peer " : ""}${edge.name}@${edge.spec}`

/** Says what an edge wants, what is there instead, and who wants that. */
export function describeConflict(edge: Edge, present: Node | undefined = targetOf(edge)): string {
  if (!present) return `${demand(edge)}, which cannot be placed with its peers`
  const others = edgesInto(present).filter((other) => other.from !== edge.from && other.spec !== edge.spec)
  const reasons = others.slice(0, 4).map((other) => `\n  ${demand(other)}`)
  return `${demand(edge)}, but ${nameOf(present)} is there${reasons.length > 0 ? ":" : ""}${reasons.join("")}`
}

export const peerConflict = (description: string, chain: readonly string[]): ResolveError =>
  new ResolveError({
    code: "ERESOLVE",
    message: `Peer dependencies conflict: ${description}`,
    chain,
    hint: "Change one of the ranges, add an override, or accept the conflict with --legacy-peer-deps or --force."
  })

export const endlessPeers = (node: Node): ResolveError =>
  new ResolveError({
    code: "ERESOLVE",
    message: `The peer dependencies of ${nameOf(node)} keep displacing each other`,
    chain: chainOf(node),
    hint: "Try --legacy-peer-deps."
  })
