// Tells what a script made from what it only found or edited, by its outputs before and after it ran.
import { closeSync, fstatSync, openSync, realpathSync } from "node:fs"
import { join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { locationOf, parentOf } from "../../model/location.ts"
import type { GitView } from "../../project/git/git-view.ts"
import { isBuildInfo } from "../tasks/build-info.ts"
import type { TaskRecord } from "./output-owners.ts"
import { type Found, foldersAbove, type Listing, type OutputArea, statsAt } from "./outputs.ts"
import type { Situation } from "./restoration.ts"
import type { Output } from "./task-cache.ts"

export interface Attribution extends Pick<TaskRecord, "made" | "cleared"> {
  readonly outputs: readonly Output[]
  readonly kept: readonly Output[]
  /** Why these do not tell the whole result, if they do not. */
  readonly doubt: string | undefined
}

/** Gives the way to end the watch, which tells the output folders that were removed. An open one keeps its inode. */
export function watchFolders({ workspace, globs }: OutputArea): () => string[] {
  const held = globs.searches.flatMap(({ base }) => {
    const path = join(workspace.path, base)
    const descriptor = bestEffort(() => (statsAt(path)?.isDirectory() ? openSync(path, "r") : undefined))
    return descriptor === undefined ? [] : [{ base, path, descriptor }]
  })
  return () =>
    held.splice(0).flatMap(({ base, path, descriptor }) => {
      const isRemoved = bestEffort(() => fstatSync(descriptor).ino !== statsAt(path)?.ino)
      closeSync(descriptor)
      return isRemoved ? [base] : []
    })
}

/** A link through which the script may have written files that the outputs do not list. */
function hidingLink({ workspace, globs }: OutputArea, foreign: readonly Output[]): string | undefined {
  const onTheWay = globs.searches.flatMap(({ base }) => (base === "" ? [] : [base, ...foldersAbove(base)]))
  return [...onTheWay, ...foreign.flatMap(({ kind, path }) => (kind === "link" ? path : []))].find((path) => {
    const full = join(workspace.path, path)
    if (!statsAt(full)?.isSymbolicLink()) return false
    const real = bestEffort(() => realpathSync(full))
    if (real === undefined) return false
    const isMadeFileLink = statsAt(real)?.isFile() && !foreign.some((one) => one.path === path)
    return !isMadeFileLink && !(globs.verdict(path) && globs.verdict(locationOf(workspace.path, real)))
  })
}

interface Evidence {
  readonly before: Situation
  readonly after: Listing
  readonly removedFolders: readonly string[]
  readonly record: TaskRecord
  readonly git: GitView
}

const isUntouched = (was: Found | undefined, is: Found | undefined): boolean =>
  was !== undefined && was.stamp === is?.stamp && was.content === is.content

/** A folder counts once it was removed, or lost a file of the task's, and no longer once anything in it survived. */
function clearedFolders({ before, after, removedFolders }: Evidence): string[] {
  const cleared = new Set([...before.cleared, ...removedFolders])
  const earlier = [...before.found]
  for (const [path, { output, content }] of earlier) {
    const isLost = output.kind !== "folder" && !after.found.has(path) && before.ownerOf(path, content) === "task"
    if (isLost && parentOf(path) !== "") cleared.add(parentOf(path))
  }
  for (const [path, was] of earlier) {
    if (isUntouched(was, after.found.get(path)))
      for (const folder of [path, ...foldersAbove(path)]) cleared.delete(folder)
  }
  return [...cleared]
}

/** A compiler that finds its build info without the files that it describes writes only some of them again. */
function orphanedBuildInfo({ before }: Evidence, outputs: readonly Output[]): string | undefined {
  const earlier = [...before.found].flatMap(([path, { output }]) => (output.kind === "folder" ? [] : path))
  return earlier.every(isBuildInfo) && outputs.some(({ path }) => !isBuildInfo(path)) ? earlier[0] : undefined
}

export function attribute(evidence: Evidence): Attribution {
  const { before, after, removedFolders, record, git } = evidence
  const { area, ownerOf } = before
  const isDisposable = (path: string): boolean => git.ignores(area.workspace.path, join(area.workspace.path, path))
  const isInNewFolder = (path: string): boolean => foldersAbove(path).some((folder) => removedFolders.includes(folder))
  /** Whether what was at a path can have been no more than an old build. */
  const wasBuild = (path: string, { output, content }: Found): boolean => {
    const owner = ownerOf(path, content)
    if (owner === "task" || output.kind === "folder") return true
    const now = after.found.get(path)?.content
    return (
      (now !== undefined && record.made.get(path) === now) ||
      (owner === "nobody" ? isDisposable(path) : isInNewFolder(path))
    )
  }
  const sources = new Set([...before.found].flatMap(([path, was]) => (wasBuild(path, was) ? [] : path)))
  // Where people write, a new file may be theirs, saved while the script ran.
  const hasAuthors = [...before.found].some(
    ([path, { output, content }]) =>
      ownerOf(path, content) === "nobody" && (sources.has(path) || output.kind === "folder")
  )
  const mayBeTheirs = (path: string, { content }: Found): boolean =>
    hasAuthors && record.made.get(path) !== content && !isDisposable(path)

  const made = new Map<string, string>()
  const [outputs, kept, foreign]: [Output[], Output[], Output[]] = [[], [], []]
  let edited = [...sources].find((path) => after.found.get(path)?.content !== before.found.get(path)?.content)
  for (const [path, is] of after.found) {
    const was = before.found.get(path)
    if (isUntouched(was, is) || (sources.has(path) && was?.content === is.content)) {
      const owner = ownerOf(path, is.content)
      if (owner === "task") made.set(path, is.content)
      if (owner === "nobody") foreign.push(is.output)
      if (owner !== "another task" || !isUntouched(was, is)) kept.push(is.output)
    } else if (sources.has(path) || (!was && mayBeTheirs(path, is))) edited ??= path
    else {
      made.set(path, is.content)
      outputs.push(is.output)
    }
  }
  const link = hidingLink(area, foreign)
  const orphan = orphanedBuildInfo(evidence, outputs)
  const doubt =
    (link && `its outputs lie behind the link ${link}`) ??
    (orphan && `${orphan} outlived its outputs, so they may be incomplete; remove it`) ??
    (edited && `${edited} changed, and may not be the task's own`)
  return { made, cleared: clearedFolders(evidence), outputs, kept, doubt }
}
