// The `dependencies` of a task in deno.json, which order a run as a pipeline's `dependsOn` does.
import { ManifestError } from "../../model/errors.ts"
import { didYouMean } from "../../model/suggest.ts"
import { denoJsonOf } from "../../project/manifest/manifest-file.ts"
import { denoTaskOf, scriptsOf } from "../../project/workspaces/scripts.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { Prerequisite } from "./pipeline.ts"

/** As in Deno, a name that the package lacks is the root's. Throws a ManifestError where neither has it. */
export function taskDependencies(root: Workspace, workspace: Workspace, task: string): Prerequisite[] {
  const field = `tasks.${task}.dependencies`
  return (denoTaskOf(workspace, task)?.dependencies ?? []).map((script) => {
    if (Object.hasOwn(scriptsOf(workspace), script)) return { of: "self", script, field }
    if (Object.hasOwn(scriptsOf(root), script)) return { of: root, script, field }
    throw new ManifestError({
      code: "EPIPELINE",
      message: `Invalid "${field}": there is no task "${script}"`,
      file: denoJsonOf(workspace.file)?.path,
      hint: didYouMean(script, Object.keys(scriptsOf(workspace)))
    })
  })
}
