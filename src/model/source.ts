import type { TreeNode } from "./tree.ts"

/** Where a package's files come from, as the lockfile puts it. Without `resolved`, that is the registry. */
export interface PackageSource {
  readonly name: string
  readonly version: string | undefined
  readonly resolved: string | undefined
  readonly integrity: string | undefined
  /** The hash of the patch that is applied to them. */
  readonly patch?: string | undefined
}

export const isGitSource = ({ resolved }: Pick<PackageSource, "resolved">): boolean =>
  resolved !== undefined && !/^(?:https?|file):/.test(resolved)

export const sourceOf = ({
  name,
  manifest,
  resolved,
  integrity,
  amendments
}: Pick<TreeNode, "name" | "manifest"> &
  Partial<Pick<TreeNode, "resolved" | "integrity" | "amendments">>): PackageSource => ({
  name: manifest.name ?? name,
  version: manifest.version,
  resolved,
  // A repository is packed anew on each machine, so its commit vouches for it and no hash can.
  integrity: isGitSource({ resolved }) ? undefined : integrity,
  patch: amendments?.patched?.integrity
})

/** Whether two sources give the same files, by the best evidence that both have. */
export function isSameSource(left: PackageSource, right: PackageSource): boolean {
  if (left.name !== right.name || left.version !== right.version || left.patch !== right.patch) return false
  if (left.integrity && right.integrity) return left.integrity === right.integrity
  return left.resolved && right.resolved ? left.resolved === right.resolved : isGitSource(left) === isGitSource(right)
}
