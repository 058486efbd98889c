import { type Location, splitInstalled } from "../../model/location.ts"
import type { Platform } from "../../model/platform.ts"
import { own } from "../../model/records.ts"
import { follow, reach, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import type { Omittable } from "../../project/config/omitted.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { withEdgelessPeers } from "./edgeless-peers.ts"
import { linkedLayout, type Sharing } from "./linked.ts"
import { conforms, rearranged } from "./rearrange.ts"
import { withShippedFoldersMoved } from "./shipped.ts"
import { isOmitted, targetPlatform, usableTree } from "./usable.ts"

/** What should be on disk. */
export interface Layout {
  /** With the locations that its packages really get, which under some strategies are not the lockfile's. */
  readonly tree: Tree
  readonly wanted: ReadonlySet<Location>
  /** What only unselected workspaces need. It is neither installed nor removed. */
  readonly spared: ReadonlySet<Location>
  /** The folder of the shared virtual store, where some packages are in it. */
  readonly shared: Location | undefined
}

interface LayoutRequest {
  readonly settings: Settings
  readonly host: Platform
  readonly omitted: ReadonlySet<Omittable>
  /** Undefined for the whole project. */
  readonly selected: readonly Location[] | undefined
  readonly sharing: Sharing | undefined
}

function neededLocations(
  tree: Tree,
  selected: readonly Location[] | undefined,
  omitted: ReadonlySet<Omittable>
): Set<Location> {
  const chosen = new Set(selected)
  const ownLinks = [...tree.values()].flatMap(({ edges }) =>
    edges.flatMap(({ type, to }) =>
      type === "workspace" && to !== undefined && chosen.has(follow(tree, to)?.location ?? "") ? [to] : []
    )
  )
  // Selecting the root does not select every member, though those that it really depends on come along.
  const isMereListing = ({ type, name }: TreeEdge, { location, manifest }: TreeNode): boolean =>
    selected !== undefined &&
    type === "workspace" &&
    location === "" &&
    !own(manifest.dependencies, name) &&
    !(own(manifest.devDependencies, name) && !omitted.has("dev"))
  const found = reach(
    tree,
    [...(selected ?? [""]), ...ownLinks],
    (edge, from) => !isOmitted(edge, omitted) && !isMereListing(edge, from)
  )
  for (const location of found) {
    const parent = tree.get(splitInstalled(location)?.parent ?? "")
    if (parent?.kind === "package") found.add(parent.location)
  }
  return found
}

export function layOut(locked: Tree, { settings, host, omitted, selected, sharing }: LayoutRequest): Layout {
  const usable = usableTree(locked, targetPlatform(host, settings), omitted)
  const strategy = settings["install-strategy"]
  const hoistWorkspaces = settings["hoist-workspaces"]
  const arrange = (): Tree => {
    if (strategy !== "linked" && conforms(locked, { strategy, hoistWorkspaces })) return usable
    const whole = withEdgelessPeers(usable, omitted, settings)
    const laidOut =
      strategy === "linked" ? linkedLayout(whole, sharing, host.os) : rearranged(whole, { strategy, hoistWorkspaces })
    return withShippedFoldersMoved(whole, laidOut)
  }
  const tree = arrange()
  const covered = selected && neededLocations(tree, selected, new Set())
  const spared = new Set(covered ? [...tree.keys()].filter((location) => !covered.has(location)) : [])
  return {
    tree,
    wanted: neededLocations(tree, selected, omitted),
    spared,
    shared: strategy === "linked" ? sharing?.folder : undefined
  }
}
