import { type Warning, warning } from "../../model/events.ts"
import type { SpecContext } from "./context.ts"
import type { Edge, Node } from "./draft.ts"
import { describeConflict } from "./explain.ts"

/** The placement of one package with its peers: its rules, and what it has changed so far. */
export interface Placing {
  readonly context: SpecContext
  readonly strategy: "hoisted" | "nested" | "shallow"
  readonly acceptsOlder: boolean
  readonly isRequested: boolean
  /** The copy that is in the way must go, so the search ends where that is. */
  readonly isRepair: boolean
  /** The package stays right beside its dependent, since hoisted it keeps being displaced. */
  readonly staysDeep: boolean
  /** Once repairs have begun, scopes change only between rounds, or a repair could undo its own cause. */
  readonly spreadsScopes: boolean
  /** The edge that brings the whole set in. */
  readonly entry: Edge
  readonly warn: (warning: Warning) => void
  /** Each node that was put into the tree, with the edge it is for. */
  readonly placed: (readonly [Node, Edge])[]
  /** Nodes that lost a dependency. */
  readonly disturbed: Set<Node>
  /** Nodes whose overrides changed. */
  readonly rescoped: Node[]
}

export function acceptPeerConflict({ context, warn }: Placing, edge: Edge): void {
  edge.conflictAccepted = true
  // An import reports its own, since a peer that only misses its pin is no conflict.
  if (context.pins) return
  warn(warning("ERESOLVE", `A peer conflict was overridden: ${describeConflict(edge)}`))
}
