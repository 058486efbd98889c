import { lstatSync, realpathSync } from "node:fs"
import { dirname, join, posix } from "node:path"
import { isOutside, isWithin, joinLocation, locationOf } from "../../model/location.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { invalidPipeline, type TaskDefinition } from "./pipeline.ts"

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
