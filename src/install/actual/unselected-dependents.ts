// Installing one workspace can take away a copy that another was using, as when a hoisted package changes version.

import { childOf, isOutside, type Location, parentOf } from "../../model/location.ts"
import { isSource, reach, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import type { Layout } from "../layout/layout.ts"
import type { Diff } from "./diff.ts"
import type { DiskTree } from "./disk.ts"

function* outwardFrom(start: Location): Generator<Location> {
  let at = start
  for (; at !== "" && !isOutside(at); at = parentOf(at)) yield at
  yield at
}

/** The layout with what unselected packages on disk need in place of the copies that the diff removes. */
export function withUnselectedDependents(layout: Layout, disk: DiskTree, { removed }: Diff): Layout {
  const { tree, wanted, spared } = layout
  if (spared.size === 0 || removed.length === 0) return layout
  const going = new Set(removed)
  const linked = new Set([...disk.values()].flatMap((entry) => (entry.kind === "link" ? entry.target : [])))
  const losesItsCopy = ({ location, kind }: TreeNode, { name, type }: TreeEdge): boolean => {
    const isInstalled = disk.has(location) || linked.has(location) || disk.has(childOf(location, name))
    if (!isInstalled || type === "workspace" || (kind === "package" && going.has(location))) return false
    const used = [...outwardFrom(location)].map((level) => childOf(level, name)).find((place) => disk.has(place))
    if (used === undefined) return false
    const entry = disk.get(used)
    return going.has(used) || (entry?.kind === "link" && [...outwardFrom(entry.target)].some((at) => going.has(at)))
  }
  const successors = [...tree.values()]
    .filter(({ location }) => spared.has(location))
    .flatMap((node) => node.edges.flatMap((edge) => (edge.to !== undefined && losesItsCopy(node, edge) ? edge.to : [])))
  const needed = reach(tree, successors, (_, from) => !isSource(from))
  const added = [...tree.values()]
    .filter((node) => needed.has(node.location) && spared.has(node.location) && !isSource(node))
    .map(({ location }) => location)
  return added.length === 0 ? layout : { ...layout, wanted: new Set([...wanted, ...added]) }
}
