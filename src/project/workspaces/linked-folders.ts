// Which of its two paths a workspace has in the lockfile, where its folder is a symbolic link.

import type { LockEntries, Lockfile } from "../../lockfile/lockfile.ts"
import { respelled, respelledEntries, type Spellings } from "../../lockfile/respell.ts"
import { locationOf, pathAt } from "../../model/location.ts"
import type { Spec } from "../../model/spec.ts"
import type { Members } from "./workspace.ts"

const known = new WeakMap<Members["workspaces"], Spellings>()

function realPaths({ workspaces }: Members): Spellings {
  const paths =
    known.get(workspaces) ??
    new Map(workspaces.flatMap(({ listedAt, location }) => (listedAt === undefined ? [] : [[listedAt, location]])))
  known.set(workspaces, paths)
  return paths
}

/** What to write for each real path: the listed one, as npm does, unless the lockfile links to the real one. */
export function lockedPaths(members: Members, lock: Lockfile | undefined): Spellings {
  const paths = [...realPaths(members)]
  const entries = paths.length === 0 ? [] : Object.values(lock?.written ?? lock?.packages ?? {})
  const listed = paths.filter(([, real]) => !entries.some(({ link, resolved }) => link && resolved === real))
  return new Map(listed.map(([link, real]) => [real, link]))
}

/** A `file:` spec that goes through the link names the same files as one that does not. */
export function specByRealPath(members: Members, spec: Spec): Spec {
  if (spec.kind !== "folder" && spec.kind !== "tarball") return spec
  const location = locationOf(members.root.path, spec.path)
  const real = respelled(realPaths(members), location)
  return real === location ? spec : { ...spec, path: pathAt(members.root.path, real) }
}

export const entriesByRealPath = (members: Members, entries: LockEntries): LockEntries =>
  respelledEntries(realPaths(members), entries)

export function lockByRealPath(members: Members, lock: Lockfile): Lockfile {
  const packages = entriesByRealPath(members, lock.packages)
  return packages === lock.packages ? lock : { ...lock, packages, written: lock.packages }
}
