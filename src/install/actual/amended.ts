// An installed package.json shows neither its patch nor what extensions added to it. The lockfile has both.
import { existsSync } from "node:fs"
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { readState } from "../../lockfile/state.ts"
import { amendmentsIn, extensiblePart, isExtended } from "../../model/amendments.ts"
import { type Location, splitInstalled } from "../../model/location.ts"
import { extensionPaths } from "../../project/patches/extension-file.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { FoundEntry } from "./read-modules.ts"

const hasAmendments = (project: Project): boolean =>
  Boolean(project.root.manifest.patchedDependencies || project.root.manifest.packageExtensions) ||
  extensionPaths(project).some((path) => existsSync(path))

/** Entries are matched by name and version, as most layouts put a package elsewhere than the lockfile does. */
export function withAmendments(
  project: Project,
  found: ReadonlyMap<Location, FoundEntry>,
  locked: () => LockEntries
): ReadonlyMap<Location, FoundEntry> {
  if (!hasAmendments(project)) return found
  const amended = Object.entries(locked()).flatMap(([location, entry]) => {
    const amendments = amendmentsIn(entry)
    return amendments ? [{ name: entry.name ?? splitInstalled(location)?.name, entry, amendments }] : []
  })
  const recorded = readState(project.root.path).packages
  const amend = (location: Location, own: FoundEntry): FoundEntry => {
    const same = amended.filter(({ name, entry }) => name === own.name && entry.version === own.version)
    const extended = own.inBundle ? undefined : same.find(({ entry }) => isExtended(entry))
    const patches = same.flatMap(({ amendments }) => amendments.patched ?? [])
    const patched = patches.find(({ integrity }) => integrity === recorded.get(location)?.patch)
    return { ...own, ...(extended && { ...extensiblePart(extended.entry), ...extended.amendments }), patched }
  }
  return new Map([...found].map(([location, entry]) => [location, entry.link ? entry : amend(location, entry)]))
}
