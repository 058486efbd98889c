import type { SelectedTree } from "../../install/actual/selected-tree.ts"
import { isOmitted } from "../../install/layout/usable.ts"
import { appendTo } from "../../model/records.ts"
import { reach, type TreeNode } from "../../model/tree.ts"
import type { Omittable } from "../../project/config/omitted.ts"
import { realName } from "./exposure.ts"

/** The root and what the selection needs, less what only omitted kinds of dependency lead to. */
export function neededNodes(
  { tree, root, entrances, covers }: SelectedTree,
  omitted: ReadonlySet<Omittable>
): TreeNode[] {
  const starts = entrances.flatMap(({ edge }) => (isOmitted(edge, omitted) ? [] : (edge.to ?? [])))
  const needed = reach(tree, starts, (edge) => !isOmitted(edge, omitted)).add(root.location)
  return [...tree.values()].filter((node) => covers(node) && (omitted.size === 0 || needed.has(node.location)))
}

/** The installed packages among some nodes, by their names at the registry. */
export function copiesByName(nodes: Iterable<TreeNode>): Map<string, TreeNode[]> {
  const copies = new Map<string, TreeNode[]>()
  for (const node of nodes) if (node.kind === "package" && node.manifest.version) appendTo(copies, realName(node), node)
  return copies
}

export const versionOf = ({ manifest }: TreeNode): string => manifest.version ?? ""

export const versionsByName = (copies: ReadonlyMap<string, readonly TreeNode[]>): Map<string, string[]> =>
  new Map([...copies].map(([name, nodes]) => [name, [...new Set(nodes.map(versionOf))]]))
