import { join, posix, sep } from "node:path"
import { type Location, locationOf } from "../../model/location.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { filesNamedBy } from "./named-files.ts"
import { type Pipeline, readPipeline } from "./pipeline.ts"
import { siblingTools } from "./sibling-tools.ts"

/** A script and those that `dependsOn` puts before it in some workspace. */
function scriptsBefore(project: Project, pipeline: Pipeline, script: string): Set<string> {
  const scripts = new Set([script])
  for (const name of scripts) {
    for (const workspace of everyPackage(project)) {
      for (const needed of pipeline.definitionOf(workspace, name)?.dependsOn ?? []) scripts.add(needed.script)
    }
  }
  return scripts
}

/** The workspaces for which a run of `script` names one of these files, in a command or in `inputs`, or starts its bin. */
export function readersOf(project: Project, script: string, locations: readonly Location[]): Workspace[] {
  const pipeline = readPipeline(project)
  const files = locations.map((location) => join(project.root.path, location))
  const [scripts, changed] = [[...scriptsBefore(project, pipeline, script)], new Set(files)]
  const toolsRunBy = siblingTools(project.workspaces)
  const hasChanged = ({ path }: Workspace): boolean => files.some((file) => file.startsWith(path + sep))
  const reads = (workspace: Workspace, name: string): boolean => {
    const inputs = pipeline.definitionOf(workspace, name)?.inputs
    const isNamed = (path: string): boolean =>
      changed.has(join(workspace.path, path)) && inputs?.verdict(path) !== false
    if (filesNamedBy(workspace, name).some(isNamed) || toolsRunBy(workspace, name).some(hasChanged)) return true
    return (inputs?.searches ?? []).some(({ base }) => {
      const start = join(workspace.path, base, sep)
      return files.some(
        (file) => (file + sep).startsWith(start) && inputs?.verdict(posix.join(base, locationOf(start, file)))
      )
    })
  }
  return everyPackage(project).filter((workspace) => scripts.some((name) => reads(workspace, name)))
}
