import type { Location } from "../model/location.ts"
import { type Tree, type TreeEdge, type TreeNode, unflagged } from "../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, type Edge, manifestOf, type Node } from "./draft.ts"
import { withFlags } from "./flags.ts"
import { targetOf } from "./lookup.ts"
import { isValid } from "./validity.ts"

function kindOf({ content, location, parent }: Node): TreeNode["kind"] {
  if (parent) return content.target ? "link" : "package"
  if (location === "") return "root"
  return content.workspace ? "workspace" : "folder"
}

/** The draft as plain data. */
export function freeze(context: SpecContext, draft: Draft): Tree {
  const frozenEdge = (edge: Edge): TreeEdge => {
    const { name, type, spec, declared } = edge
    const to = targetOf(edge)
    return { name, type, spec, declared, to: to?.location, valid: isValid(context, edge, to) }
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
      locked
    })
  }
  return withFlags(tree)
}
