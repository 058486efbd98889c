// Which of a sibling's generated files a task may load.
import { join, posix } from "node:path"
import { own, stringsIn } from "../../model/records.ts"
import type { GitView } from "../../project/git/git-view.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { compileGlobs, type GlobSet } from "../tasks/globs.ts"
import type { Pipeline } from "../tasks/pipeline.ts"

/** Their outputs are reports, which nothing loads. */
const isCheck = (script: string): boolean => /^(?:test|lint|e2e|coverage|bench)\b/.test(script)

/** The scripts whose outputs in a sibling count for a task: those that it waits for, or else any that builds. */
export function buildScriptsFor({ definitionOf, scripts }: Pipeline, workspace: Workspace, script: string): string[] {
  const [local, upstream] = [new Set([script]), new Set<string>()]
  for (const name of local) {
    for (const needed of definitionOf(workspace, name)?.dependsOn ?? []) {
      if (needed.of === "self") local.add(needed.script)
      if (needed.of === "dependencies") upstream.add(needed.script)
    }
  }
  return scripts.filter((name) => (upstream.size > 0 ? upstream.has(name) || name === "build" : !isCheck(name)))
}

const textsIn = (value: unknown): string[] =>
  typeof value === "object" && value !== null ? Object.values(value).flatMap(textsIn) : stringsIn([value])

/** The folders of a workspace's entry points that git ignores, and that no `outputs` of the pipeline describe. */
export function undeclaredBuild({ path, manifest }: Workspace, declared: readonly GlobSet[], git: GitView): GlobSet {
  const entries = ["main", "module", "types", "bin", "exports"].flatMap((field) => textsIn(manifest[field]))
  const usual = declared.length === 0 && own(manifest.scripts, "build") !== undefined ? ["dist/index.js"] : []
  const tops = [...entries, ...usual]
    .map((entry) => posix.normalize(entry))
    .filter((entry) => /^\w[\w.-]*(?:\/|$)/.test(entry) && !declared.some((globs) => globs.verdict(entry)))
    .filter((entry) => git.ignores(path, join(path, entry)))
    .map((entry) => entry.replace(/\/.*/s, ""))
  return compileGlobs([...new Set(tops)].filter((top) => top !== "node_modules"))
}
