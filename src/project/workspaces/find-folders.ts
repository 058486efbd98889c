import { statSync } from "node:fs"
import { join } from "node:path"
import micromatch from "micromatch"
import { joinLocation } from "../../model/location.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { stampOf } from "../../system/files/stamp.ts"
import { hasWildcards, matchesGlob } from "./patterns.ts"

/**
 * The paths below `base` that a glob may mean, read one segment at a time so that only the folders it
 * names are listed. Each listed folder is stamped, since a new entry there may be a new workspace.
 */
export function findFolders(base: string, glob: string, stamps: Map<string, string>): string[] {
  const found = new Set<string>()
  const subfolders = (path: string, followLinks: boolean): string[] => {
    const folder = join(base, path)
    if (!stamps.has(folder)) stamps.set(folder, stampOf(folder))
    const linksToFolder = (name: string): boolean => {
      if (!followLinks) return false
      const target = statSync(join(folder, name), { throwIfNoEntry: false })
      // Its target can appear with no change to this folder.
      if (!target) stamps.set(join(folder, name), "")
      return target?.isDirectory() ?? false
    }
    return entriesOf(folder)
      .filter((entry) => entry.isDirectory() || (entry.isSymbolicLink() && linksToFolder(entry.name)))
      .map(({ name }) => name)
      .filter((name) => name !== "node_modules")
  }
  const visit = (path: string, segments: readonly string[]): void => {
    const [segment, ...rest] = segments
    if (segment === undefined) found.add(path)
    else if (segment === "**") {
      visit(path, rest)
      for (const name of subfolders(path, false)) if (name[0] !== ".") visit(joinLocation(path, name), segments)
    } else if (hasWildcards(segment)) {
      const fits = (name: string): boolean => (segment === "*" ? name[0] !== "." : matchesGlob(name, segment))
      for (const name of subfolders(path, true)) if (fits(name)) visit(joinLocation(path, name), rest)
    } else visit(joinLocation(path, segment), rest)
  }
  for (const alternative of glob.includes("{") ? micromatch.braces(glob, { expand: true }) : [glob]) {
    visit("", alternative.split("/"))
  }
  return [...found]
}
