import { lstatSync, readlinkSync } from "node:fs"
import { sep } from "node:path"
import { unlessAbsent } from "../../system/files/absent.ts"
import type { GlobSet } from "../tasks/globs.ts"
import { type FileDigester, isExecutable } from "./digests.ts"
import { searchGlobs } from "./search.ts"
import type { Output } from "./task-cache.ts"

/** What is at a path now, as an entry would list it. */
export function outputAt(folder: string, path: string, digestFile: FileDigester): Output | undefined {
  const full = folder + sep + path
  const stats = unlessAbsent(() => lstatSync(full, { throwIfNoEntry: false }))
  if (stats?.isFile()) return { kind: "file", path, digest: digestFile(full, stats), executable: isExecutable(stats) }
  if (stats?.isSymbolicLink()) return { kind: "link", path, target: readlinkSync(full) }
  return stats?.isDirectory() ? { kind: "folder", path } : undefined
}

/** A task's outputs as they are now, each folder before what is in it. */
export function listOutputs(folder: string, globs: GlobSet, digestFile: FileDigester): Output[] {
  // A node_modules counts only inside an output, as in a standalone server's bundle.
  const skips = (_: string, name: string, isInsideMatch: boolean): boolean =>
    name === ".git" || (name === "node_modules" && !isInsideMatch)
  const found = searchGlobs(folder, globs, { skips, follows: () => false })
  return [...found.keys()]
    .sort()
    .flatMap((path): Output | [] =>
      found.get(path)?.isDirectory() ? { kind: "folder", path } : (outputAt(folder, path, digestFile) ?? [])
    )
}
