import { type Dirent, lstatSync } from "node:fs"
import { pathAt } from "../../model/location.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import type { GlobSet } from "../tasks/globs.ts"
import type { Trail } from "./readings.ts"

export type EntryKind = Pick<Dirent, "isDirectory" | "isFile" | "isSymbolicLink">

export const below = (folder: string, name: string): string => (folder ? `${folder}/${name}` : name)

interface Search {
  /** Whether a path that a wildcard found is passed over with all that is in it. */
  readonly skips: (path: string, name: string, isInsideMatch: boolean) => boolean
  /** Whether a symbolic link is searched like a folder. */
  readonly follows: (path: string) => boolean
  readonly trail: Trail
}

/** All that the globs match, folders too, by its path from `folder`. Only the folders that they name are read. */
export function searchGlobs(folder: string, globs: GlobSet, { skips, follows, trail }: Search): Map<string, EntryKind> {
  const found = new Map<string, EntryKind>()
  const searchIn = (path: string, depth: number): void => {
    const isInsideMatch = path !== "" && globs.verdict(path) === true
    for (const entry of trail.list(pathAt(folder, path))) {
      const child = below(path, entry.name)
      if (skips(child, entry.name, isInsideMatch)) continue
      const matches = globs.verdict(child) === true
      if (matches) found.set(child, entry)
      if (!matches && depth <= 1) continue
      if (entry.isDirectory() || (entry.isSymbolicLink() && follows(child))) searchIn(child, depth - 1)
    }
  }
  for (const { base, depth } of globs.searches) {
    const start = pathAt(folder, base)
    const own = unlessAbsent(() => lstatSync(start, { throwIfNoEntry: false }))
    trail.note(start, own?.isSymbolicLink() ? undefined : own)
    if (own && base !== "" && globs.verdict(base)) found.set(base, own)
    if (own?.isDirectory() || (own?.isSymbolicLink() && follows(base))) searchIn(base, depth)
  }
  return found
}
