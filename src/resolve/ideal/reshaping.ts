// Moving a workspace, or changing which ones are nested roots, changes where packages go but not which are wanted.
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { isOutside, splitInstalled } from "../../model/location.ts"
import type { SpecContext } from "./context.ts"
import { type Draft, detachFolder, isOurs } from "./draft.ts"
import { linkTargetOf } from "./load.ts"
import { reachableNodes } from "./problems.ts"

/** Whether a workspace has moved, or a folder has become or stopped being a nested root, since the lockfile. */
export function isReshaped({ directory }: SpecContext, entries: LockEntries): boolean {
  return Object.entries(entries).some(([location, entry]) => {
    const place = splitInstalled(location)
    if (!place) {
      return (
        location !== "" &&
        (!isOutside(location) || directory.byLocation.has(location)) &&
        !entry.extraneous &&
        Boolean(entry.workspaces) !== Boolean(directory.byLocation.get(location)?.manifest.workspaces)
      )
    }
    const sibling = entry.link ? directory.byName.get(place.name) : undefined
    return (
      sibling !== undefined && sibling.location !== linkTargetOf(entry) && !Object.hasOwn(entries, sibling.location)
    )
  })
}

/** A folder that nothing links to is not read from a lockfile, so it must not hold packages for the ones inside it. */
export function dropUnlinkedHolders(draft: Draft): void {
  const holders = [...draft.nodes.values()].filter(
    (node) => !node.parent && !isOurs(node) && !isOutside(node.location) && node.folders.size > 0
  )
  if (holders.length === 0) return
  const linked = new Set([...reachableNodes(draft, true)].map(({ content }) => content.target))
  for (const holder of holders) if (!linked.has(holder)) detachFolder(holder)
}
