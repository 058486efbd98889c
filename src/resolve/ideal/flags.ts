import { type Location, splitInstalled } from "../../model/location.ts"
import { isOptionalEdge, isPeerEdge, reach, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"

/** What the root needs. An optional peer is never a reason to have a package. */
function neededLocations(tree: Tree): Set<Location> {
  const needed = reach(tree, [""], ({ type }) => type !== "peerOptional")
  for (const location of needed) needed.add(splitInstalled(location)?.parent ?? "")
  return needed
}

/** The same tree with every node's flags worked out from the edges. A `stray` edge takes nothing out of dev. */
export function withFlags(tree: Tree, stray: ReadonlySet<TreeEdge> = new Set()): Tree {
  const needed = neededLocations(tree)
  const withoutDev = reach(tree, [""], (edge) => edge.type !== "dev" && !stray.has(edge))
  const withoutOptional = reach(tree, [""], (edge) => !isOptionalEdge(edge))
  const withoutEither = reach(tree, [""], (edge) => edge.type !== "dev" && !isOptionalEdge(edge))
  const withoutPeer = reach(tree, [""], (edge) => !isPeerEdge(edge))
  const flagged = (node: TreeNode, at: Location): TreeNode => ({
    ...node,
    flags: {
      dev: !withoutDev.has(at),
      optional: !withoutOptional.has(at),
      devOptional: !withoutEither.has(at),
      peer: !withoutPeer.has(at),
      extraneous: !needed.has(at)
    }
  })
  return new Map([...tree].map(([location, node]) => [location, flagged(node, location)]))
}
