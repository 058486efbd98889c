import { existsSync, readFileSync } from "node:fs"
import { basename, dirname, join, posix, resolve } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { isOutside, locationOf } from "../../model/location.ts"
import { appendTo, remember } from "../../model/records.ts"
import { type GitView, type IgnoreRules, isIgnored, rulesInside, withIgnoreFile } from "../../project/git/git-view.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import type { GlobSet } from "../tasks/globs.ts"
import type { Pipeline } from "../tasks/pipeline.ts"
import type { TreeScope } from "./file-tree.ts"

/** Which files are watched, and whose they are. */
export interface WatchScope extends TreeScope {
  /** The deepest workspace around a path, or else the root. */
  readonly ownerOf: (path: string) => Workspace
  readonly isTracked: (path: string) => boolean
  /** Whether git is writing the working tree, as when it switches branches. */
  readonly isGitBusy: () => boolean
}

/** Swap files, backups and probes of Vim, Emacs and JetBrains, and folders that hold no sources. */
const neverWatched = /^(?:node_modules|\.git|\.DS_Store|4913|\..+\.sw[a-px]|\.#.*|#.*#|.*~|.*___jb_(?:tmp|old)___)$/

/** The pipeline's globs by the path at which each starts, so that a file is held only against those that can match. */
function globIndex(project: Project, pipeline: Pipeline | undefined, field: "inputs" | "outputs"): GlobIndex {
  const byBase = new Map<string, { readonly workspace: Workspace; readonly globs: GlobSet; readonly base: string }[]>()
  for (const workspace of everyPackage(project)) {
    for (const globs of pipeline?.scripts.flatMap(
      (script) => pipeline.definitionOf(workspace, script)?.[field] ?? []
    ) ?? []) {
      for (const { base } of globs.searches) appendTo(byBase, resolve(workspace.path, base), { workspace, globs, base })
    }
  }
  const matching: GlobIndex["matching"] = (path, isFolder) =>
    (byBase.size > 0 ? foldersFrom(path) : []).flatMap((start) =>
      (byBase.get(start) ?? []).flatMap(({ workspace, globs, base }) => {
        const matches = globs.verdict(posix.join(base, locationOf(start, path))) === true
        return matches && !(isFolder && field === "outputs" && globs.hasExclusions) ? [workspace] : []
      })
    )
  return { bases: [...byBase.keys()], matching }
}

interface GlobIndex {
  readonly bases: readonly string[]
  readonly matching: (path: string, isFolder: boolean) => Workspace[]
}

/** In a linked worktree or a submodule, `.git` is a file that names the real folder. */
function indexLockOf(root: string): string | undefined {
  const top = foldersFrom(root).find((folder) => existsSync(join(folder, ".git")))
  if (top === undefined) return undefined
  const pointer = /^gitdir: (.+)/.exec(bestEffort(() => readFileSync(join(top, ".git"), "utf8")) ?? "")
  return resolve(top, pointer?.[1] ?? ".git", "index.lock")
}

/** All of the project but the pipeline's outputs and what git ignores, though `.env*` and `inputs` always count. */
export function watchScope(project: Project, pipeline: Pipeline | undefined, git: GitView): WatchScope {
  const { root, config } = project
  const byPath = new Map(everyPackage(project).map((workspace) => [workspace.path, workspace]))
  const inputs = globIndex(project, pipeline, "inputs")
  const outputs = globIndex(project, pipeline, "outputs")
  const waysToWorkspaces = new Set([...byPath.keys()].flatMap(foldersFrom))
  const waysToInputs = new Set(inputs.bases.flatMap(foldersFrom))
  const rules = new Map<string, IgnoreRules>()
  const inheritedBy = (folder: string): IgnoreRules => {
    if (byPath.has(folder)) return git.rulesAbove(folder)
    const above = rulesIn(dirname(folder))
    return isIgnored(above, folder, true) ? above : rulesInside(above, folder)
  }
  const rulesIn = (folder: string): IgnoreRules =>
    remember(rules, folder, () => withIgnoreFile(inheritedBy(folder), folder))
  const isSource = (path: string, isFolder: boolean): boolean => {
    if (waysToWorkspaces.has(path)) return true
    const name = basename(path)
    if (neverWatched.test(name) || path === config.cacheFolder || outputs.matching(path, isFolder).length > 0)
      return false
    if (!isIgnored(rulesIn(dirname(path)), path, isFolder) || (!isFolder && name.startsWith(".env"))) return true
    return waysToInputs.has(path) || inputs.matching(path, isFolder).length > 0 || git.isTracked(path)
  }
  const [files, folders] = [new Map<string, boolean>(), new Map<string, boolean>()]
  const indexLock = indexLockOf(root.path)
  return {
    tops: [root, ...project.workspaces.filter(({ location }) => isOutside(location))].map(({ path }) => path),
    includes: (path, isFolder) => remember(isFolder ? folders : files, path, () => isSource(path, isFolder)),
    ownerOf: (path) => foldersFrom(path).flatMap((folder) => byPath.get(folder) ?? [])[0] ?? root,
    isTracked: git.isTracked,
    isGitBusy: () => indexLock !== undefined && existsSync(indexLock)
  }
}
