import { realpathSync } from "node:fs"
import { dirname, join } from "node:path"
import { LockfileError } from "../../model/errors.ts"
import { isOutside, type Location, locationOf, splitInstalled } from "../../model/location.ts"
import { isSource, type Tree, type TreeNode } from "../../model/tree.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import type { Layout } from "../layout/layout.ts"
import { virtualStoreFolder } from "../layout/linked.ts"
import { isShared } from "./diff.ts"

const realPath = (path: string): string =>
  unlessAbsent(() => realpathSync.native(path)) ?? join(realPath(dirname(path)), "missing")

/** A `file:` folder that is, or leads, outside the project or into a package is only linked to and never written in. */
function isOwner(root: string, { kind, location }: TreeNode): boolean {
  if (kind !== "folder") return true
  const real = locationOf(root, realPath(join(root, location)))
  return !isOutside(real) && !real.split("/").some((part) => part === "node_modules" || part === ".git")
}

/** The source folders whose node_modules an install manages. */
export const ownersOf = (root: string, tree: Tree): Location[] =>
  [...tree.values()].filter((node) => isSource(node) && isOwner(root, node)).map(({ location }) => location)

/** The layout without what a lockfile has in the node_modules of other folders. Throws for a path through a link. */
export function confined(layout: Layout, owners: readonly Location[], lockfile: string): Layout {
  const ours = new Set(owners)
  const isOurs = (location: Location): boolean => {
    const parent = splitInstalled(location)?.parent
    if (parent === undefined) return true
    const holder = layout.tree.get(parent)
    if (holder?.kind === "link") {
      throw new LockfileError({ code: "ELOCKFILE", message: `"${location}" lies behind a link`, file: lockfile })
    }
    if (!holder) return parent.startsWith(`${virtualStoreFolder}/`) || isShared(layout, parent)
    return isSource(holder) ? ours.has(parent) : isOurs(parent)
  }
  return { ...layout, wanted: new Set([...layout.wanted].filter(isOurs)) }
}
