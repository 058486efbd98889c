import { amendmentsIn } from "../../model/amendments.ts"
import type { Location } from "../../model/location.ts"
import { type Tree, type TreeEdge, type TreeNode, unflagged } from "../../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, manifestOf, type Node } from "./draft.ts"
import { withFlags } from "./flags.ts"
import { targetOf } from "./lookup.ts"
import { reachableNodes } from "./problems.ts"
import { isValid } from "./validity.ts"

function kindOf({ content, location, parent }: Node): TreeNode["kind"] {
  if (parent) return content.target ? "link" : "package"
  if (location === "") return "root"
  return content.workspace ? "workspace" : "folder"
}

/**
 * npm gives an unmet optional peer a copy of its own, sets the flags, and only then prunes that copy, so the wrong
 * version that the peer finds afterwards can stay `dev`. A lockfile shows this by the two packages' flags.
 */
function hadOwnCopy(edge: Edge): boolean {
  const { locked } = edge.from.content
  return edge.wasPruned || Boolean(locked && !locked.dev && targetOf(edge)?.content.locked?.dev)
}

/** The draft as plain data. */
export function freeze(context: SpecContext, draft: Draft): Tree {
  const stray = new Set<TreeEdge>()
  let revisited: ReadonlySet<Node> | undefined
  const frozenEdge = (edge: Edge): TreeEdge => {
    const { name, type, spec, declared } = edge
    const to = targetOf(edge)
    const frozen = { name, type, spec, declared, to: to?.location, valid: isValid(context, edge, to) }
    if (type === "peerOptional" && !frozen.valid && hadOwnCopy(edge)) {
      // Behind a link npm's next run makes no such copy, and takes the flag back.
      revisited ??= reachableNodes(draft, false)
      if (revisited.has(edge.from)) stray.add(frozen)
    }
    return frozen
  }
  const tree = new Map<Location, TreeNode>()
  for (const node of draft.nodes.values()) {
    const { name, resolved, integrity, target, bundled = false, locked } = node.content
    tree.set(node.location, {
      kind: kindOf(node),
      location: node.location,
      name,
      manifest: manifestOf(node),
      resolved,
      integrity,
      target: target?.location,
      edges: Array.from(node.edges.values(), frozenEdge),
      flags: unflagged,
      bundled,
      locked,
      amendments: node.content.amendments ?? amendmentsIn(locked)
    })
  }
  return withFlags(tree, stray)
}
