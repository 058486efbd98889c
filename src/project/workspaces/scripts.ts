// Tasks stay out of a manifest's scripts, since no install runs them and they have no pre or post.
import type { StringMap } from "../../model/manifest.ts"
import { type DenoTask, denoJsonOf } from "../manifest/manifest-file.ts"
import type { Workspace } from "./workspace.ts"

export const denoTaskOf = ({ file }: Workspace, name: string): DenoTask | undefined =>
  denoJsonOf(file)?.deno?.tasks.get(name)

export const hasTaskDependencies = (workspace: Workspace, name: string): boolean =>
  Boolean(denoTaskOf(workspace, name)?.dependencies.length)

/** All that `run` can run in a package: its scripts, and the tasks of its deno.json. */
export function scriptsOf({ file, manifest: { scripts = {} } }: Workspace): StringMap {
  const tasks = denoJsonOf(file)?.deno?.tasks
  if (!tasks) return scripts
  return { ...scripts, ...Object.fromEntries([...tasks].map(([name, { command }]) => [name, command])) }
}
