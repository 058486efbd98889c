// Notifications differ by system, runtime and editor, and may be lost. So they only say where to look, and a
// change is a difference between two looks.
import { lstatSync, readFileSync } from "node:fs"
import { sep } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { digestOf } from "../../system/files/digest.ts"
import { stampFrom } from "../../system/files/stamp.ts"

export interface FileChange {
  readonly path: string
  /** `touched` is for a file that was written with the content that it had. */
  readonly kind: "added" | "removed" | "modified" | "touched"
  readonly isInNewFolder: boolean
}

export interface TreeScope {
  readonly tops: readonly string[]
  readonly includes: (path: string, isFolder: boolean) => boolean
}

/** Told of a folder just before each reading of it, and when it has gone. */
export interface FolderListener {
  readonly enter: (folder: string) => void
  readonly leave: (folder: string) => void
}

export interface FileTree {
  /** Reads these folders again, or all of them, and gives the number of files that differ from the last look. */
  readonly scan: (scope: TreeScope, folders?: Iterable<string>) => number
  /** The net changes since the last call. */
  readonly takeChanges: () => FileChange[]
}

interface FileState {
  readonly stamp: string
  readonly content: string
}

interface Listing {
  readonly files: ReadonlyMap<string, FileState>
  readonly folders: ReadonlySet<string>
}

interface Difference {
  readonly before: FileState | undefined
  readonly after: FileState | undefined
  readonly isInNewFolder: boolean
}

/** Any write to a larger file counts as a modification. */
const largestCompared = 256 * 1024

function stateOf(path: string, known: FileState | undefined): FileState | undefined {
  const stats = bestEffort(() => lstatSync(path, { throwIfNoEntry: false }))
  if (!stats) return undefined
  const stamp = stampFrom(stats)
  if (stamp === known?.stamp) return known
  const bytes = stats.isFile() && stats.size <= largestCompared ? bestEffort(() => readFileSync(path)) : undefined
  return { stamp, content: bytes ? digestOf(bytes) : stamp }
}

function listingOf(folder: string, { includes }: TreeScope, known: Listing | undefined): Listing {
  const files = new Map<string, FileState>()
  const folders = new Set<string>()
  for (const entry of bestEffort(() => entriesOf(folder)) ?? []) {
    const path = folder + sep + entry.name
    if (!includes(path, entry.isDirectory())) continue
    const state = entry.isDirectory() ? undefined : stateOf(path, known?.files.get(path))
    if (state) files.set(path, state)
    else if (entry.isDirectory()) folders.add(path)
  }
  return { files, folders }
}

function kindOf({ before, after }: Difference): FileChange["kind"] {
  if (!before) return "added"
  if (!after) return "removed"
  return before.content === after.content ? "touched" : "modified"
}

export function fileTree({ enter, leave }: FolderListener): FileTree {
  const listings = new Map<string, Listing>()
  const differences = new Map<string, Difference>()
  let found = 0
  const compare = (path: string, difference: Difference): void => {
    if (difference.before === difference.after) return
    found++
    const net = { ...(differences.get(path) ?? difference), after: difference.after }
    if (net.before || net.after) differences.set(path, net)
    else differences.delete(path)
  }
  const drop = (folder: string): void => {
    const known = listings.get(folder)
    listings.delete(folder)
    leave(folder)
    for (const [path, before] of known?.files ?? []) compare(path, { before, after: undefined, isInNewFolder: false })
    for (const inner of known?.folders ?? []) drop(inner)
  }
  const read = (folder: string, scope: TreeScope, isDeep: boolean): void => {
    const known = listings.get(folder)
    enter(folder)
    const now = listingOf(folder, scope, known)
    listings.set(folder, now)
    for (const path of new Set([...(known?.files.keys() ?? []), ...now.files.keys()])) {
      compare(path, { before: known?.files.get(path), after: now.files.get(path), isInNewFolder: !known })
    }
    for (const inner of known?.folders ?? []) if (!now.folders.has(inner)) drop(inner)
    for (const inner of now.folders) if (isDeep || !listings.has(inner)) read(inner, scope, isDeep)
  }
  return {
    scan: (scope, folders) => {
      found = 0
      if (!folders) for (const top of scope.tops) read(top, scope, true)
      for (const folder of folders ?? []) if (listings.has(folder)) read(folder, scope, false)
      return found
    },
    takeChanges: () => {
      const changes = [...differences].map(([path, one]) => ({
        path,
        kind: kindOf(one),
        isInNewFolder: one.isInNewFolder
      }))
      differences.clear()
      return changes
    }
  }
}
