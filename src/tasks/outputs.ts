import { lstatSync, readlinkSync, realpathSync } from "node:fs"
import { dirname, join, posix, sep } from "node:path"
import { unlessAbsent } from "../files/absent.ts"
import { isOutside, isWithin, joinLocation, locationOf } from "../model/location.ts"
import type { Workspace } from "../project/workspace.ts"
import { type FileDigester, isExecutable } from "./digests.ts"
import type { GlobSet } from "./globs.ts"
import { invalidPipeline, type TaskDefinition } from "./pipeline.ts"
import { searchGlobs } from "./search.ts"
import type { Output } from "./task-cache.ts"

/** Whether writing at a path stays in the project, or in a workspace that lies beside it, whatever links lead there. */
export function staysInside(root: Workspace, workspace: Workspace, path: string): boolean {
  // Most outputs are right in the workspace's folder, and one look shows that they are no link.
  const isPlain = (): boolean => !unlessAbsent(() => lstatSync(path, { throwIfNoEntry: false }))?.isSymbolicLink()
  if (path === workspace.path || (dirname(path) === workspace.path && isPlain())) return true
  const real = unlessAbsent(() => realpathSync.native(path))
  if (real === undefined) return staysInside(root, workspace, dirname(path))
  return [workspace, root].some((top) => !isOutside(locationOf(top.path, real)))
}

/** Throws a ManifestError for outputs that restoring could do harm with. */
export function checkOutputs(root: Workspace, workspace: Workspace, { outputs, outputsField }: TaskDefinition): void {
  const refuse = (problem: string): never => {
    throw invalidPipeline(root, outputsField, `for ${workspace.name}, ${problem}`)
  }
  for (const { base } of outputs.searches) {
    const location = joinLocation(workspace.location, base)
    const leaves = isOutside(location) && !isWithin(location, workspace.location)
    if (leaves || !staysInside(root, workspace, join(workspace.path, base))) refuse(`"${base}" is outside the project`)
    if (base.split("/").includes(".git")) refuse(`"${base}" is git's own`)
  }
  // A glob that starts above the workspace knows its files by another path.
  const above = outputs.searches.filter(({ base }) => isOutside(base))
  const manifests = above.flatMap(({ base }) =>
    [workspace, root].map(({ file }) => posix.join(base, locationOf(join(workspace.path, base), file.path)))
  )
  if (outputs.verdict("package.json") || manifests.some((path) => outputs.verdict(path))) {
    refuse("the outputs cover package.json, so a cached result would undo edits to it")
  }
}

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
