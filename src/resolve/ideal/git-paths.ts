// npm locks `#main::path:libs/x` as a bare commit, which read by itself would be the repository's root.
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { childOf, type Location, parentOf, splitInstalled } from "../../model/location.ts"
import { dependencyFields, type StringMap } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { isGitSource } from "../../model/source.ts"
import { pinnedAddress, tryParseSpec } from "../../model/spec.ts"
import type { Tree, TreeNode } from "../../model/tree.ts"

function foundFrom(entries: LockEntries, from: Location, name: string): Location | undefined {
  if (own(entries, childOf(from, name))) return childOf(from, name)
  return from === "" ? undefined : foundFrom(entries, parentOf(from), name)
}

/** The specs that the dependents of a package had when it was locked. */
const lockedSpecsOf = (entries: LockEntries, location: Location, name: string): string[] =>
  Object.entries(entries).flatMap(([from, entry]) => {
    const spec = dependencyFields.map((field) => own(entry[field] as StringMap | undefined, name)).findLast(Boolean)
    return spec && foundFrom(entries, from, name) === location ? [spec] : []
  })

/** An entry's `resolved`, with the folder that all its dependents from git agree on. */
export function resolvedWithPath(entries: LockEntries, location: Location): string | undefined {
  const resolved = own(entries, location)?.resolved || undefined
  if (resolved === undefined || !isGitSource({ resolved })) return resolved
  const name = splitInstalled(location)?.name ?? ""
  const present = tryParseSpec(name, resolved, "/")
  if (present?.kind !== "git" || present.path || !present.committish) return resolved
  const asked = lockedSpecsOf(entries, location, name).flatMap((text) => {
    const spec = tryParseSpec(name, text, "/")
    return spec?.kind === "git" ? [spec] : []
  })
  const path = asked[0]?.path
  if (!path) return resolved
  const whole = pinnedAddress({ ...present, repository: resolved.replace(/#.*$/, ""), path }, present.committish)
  const meant = tryParseSpec(name, whole, "/")
  return meant?.kind === "git" && asked.every(({ identity }) => identity === meant.identity) ? whole : resolved
}

const hasGainedPath = ({ resolved, locked }: TreeNode): boolean =>
  locked !== undefined && resolved?.startsWith(`${locked.resolved}::path:`) === true

/** The tree with such entries as they were committed, so that an install leaves npm's lockfile alone. */
export function withCommittedAddresses(tree: Tree): Tree {
  const gained = [...tree.values()].filter(hasGainedPath)
  if (gained.length === 0) return tree
  const committed = new Map(tree)
  for (const node of gained) committed.set(node.location, { ...node, resolved: String(node.locked?.resolved) })
  return committed
}
