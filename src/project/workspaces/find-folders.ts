import { join } from "node:path"
import * as Effect from "effect/Effect"
import micromatch from "micromatch"
import type { SystemError } from "../../model/errors.ts"
import { joinLocation } from "../../model/location.ts"
import { type FileReader, ProjectFiles } from "../../system/files/project-files.ts"
import { hasWildcards, matchesGlob } from "./patterns.ts"

// A bare generator, which costs less than an effect of its own: `**` lists every folder.
function* subfoldersOf(files: FileReader, folder: string, followLinks: boolean, stamps: Map<string, string>) {
  if (!stamps.has(folder)) stamps.set(folder, yield* files.stamp(folder))
  const names: string[] = []
  for (const entry of yield* files.entries(folder)) {
    if (entry.name === "node_modules") continue
    if (entry.isDirectory()) names.push(entry.name)
    else if (followLinks && entry.isSymbolicLink()) {
      const link = join(folder, entry.name)
      const kind = yield* files.kind(link)
      if (kind === "folder") names.push(entry.name)
      // Its target can appear with no change to this folder.
      else if (kind === undefined) stamps.set(link, "")
    }
  }
  return names
}

/**
 * The paths below `base` that a glob may mean, read one segment at a time so that only the folders it
 * names are listed. Each listed folder is stamped, since a new entry there may be a new workspace.
 */
export const findFolders = (
  base: string,
  glob: string,
  stamps: Map<string, string>
): Effect.Effect<string[], SystemError> =>
  Effect.gen(function* () {
    const files = yield* ProjectFiles
    const found = new Set<string>()
    const alternatives = glob.includes("{") ? micromatch.braces(glob, { expand: true }) : [glob]
    const pending = alternatives.map((alternative) => ({ path: "", segments: alternative.split("/") }))
    // The loop also reaches what it adds.
    for (const { path, segments } of pending) {
      const [segment, ...rest] = segments
      if (segment === undefined) found.add(path)
      else if (segment === "**") {
        pending.push({ path, segments: rest })
        for (const name of yield* subfoldersOf(files, join(base, path), false, stamps)) {
          if (name[0] !== ".") pending.push({ path: joinLocation(path, name), segments })
        }
      } else if (hasWildcards(segment)) {
        for (const name of yield* subfoldersOf(files, join(base, path), true, stamps)) {
          const fits = segment === "*" ? name[0] !== "." : matchesGlob(name, segment)
          if (fits) pending.push({ path: joinLocation(path, name), segments: rest })
        }
      } else pending.push({ path: joinLocation(path, segment), segments: rest })
    }
    return [...found]
  })
