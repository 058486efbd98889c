import { readlinkSync, realpathSync, type Stats, statSync } from "node:fs"
import { join, sep } from "node:path"
import { type GitView, type IgnoreRules, isIgnored, rulesInside, withIgnoreFile } from "../../project/git/git-view.ts"
import { codeOf, entriesOf } from "../../system/files/absent.ts"
import type { GlobSet } from "../tasks/globs.ts"
import type { TaskDefinition } from "../tasks/pipeline.ts"
import { type FileDigester, isExecutable } from "./digests.ts"
import { below, type EntryKind, searchGlobs } from "./search.ts"

export interface Sources {
  readonly git: GitView
  readonly digestFile: FileDigester
  /** Ours may lie inside the project, and changes with every run. */
  readonly cacheFolder: string
}

export interface InputRules extends Pick<TaskDefinition, "inputs" | "hasDefaultInputs" | "outputs"> {
  /** What the workspace's other tasks write. Unless git tracks it, it is no input by default. */
  readonly otherOutputs: readonly GlobSet[]
}

const isForeign = (name: string): boolean => name === "node_modules" || name === ".git"

/** What a path leads to; undefined for a link that dangles or loops, or a file that has just gone. */
function targetOf(path: string): Stats | undefined {
  try {
    return statSync(path)
  } catch (cause) {
    if (["ENOENT", "ENOTDIR", "ELOOP"].includes(codeOf(cause) ?? "")) return undefined
    throw cause
  }
}

/** Follows links to folders, but to each folder only once and never back up to the package. */
function linkFollower(folder: string): (path: string) => boolean {
  const seen = new Set<string>()
  return (path) => {
    if (!targetOf(join(folder, path))?.isDirectory()) return false
    const real = realpathSync(join(folder, path))
    const isNew = !seen.has(real) && !(folder + sep).startsWith(real.endsWith(sep) ? real : real + sep)
    seen.add(real)
    return isNew
  }
}

/** A folder may be passed over as a whole only if no `!` can take something in it back. */
const covers = (globs: GlobSet, path: string, isFolder: boolean): boolean =>
  !(isFolder && globs.hasExclusions) && globs.verdict(path) === true

function ownFiles(folder: string, rules: InputRules, { git, cacheFolder }: Sources): Map<string, EntryKind> {
  const found = new Map<string, EntryKind>()
  const follows = linkFollower(folder)
  const visit = (path: string, absolute: string, inherited: IgnoreRules, trackedOnly: boolean): void => {
    const entries = entriesOf(absolute)
    const ignores = entries.some(({ name }) => name === ".gitignore") ? withIgnoreFile(inherited, absolute) : inherited
    for (const entry of entries) {
      const child = below(path, entry.name)
      const full = absolute + sep + entry.name
      const isFolder = entry.isDirectory()
      // Deeper down, a node_modules may be a test's fixture, and then git tracks it.
      const mayBeFixture = path !== "" && entry.name === "node_modules"
      if (isForeign(entry.name) && !mayBeFixture) continue
      if (full === cacheFolder || covers(rules.outputs, child, isFolder)) continue
      const isDerived =
        trackedOnly ||
        mayBeFixture ||
        rules.otherOutputs.some((outputs) => covers(outputs, child, isFolder)) ||
        isIgnored(ignores, full, isFolder)
      if (isDerived && !git.isTracked(full)) continue
      if (!isFolder && rules.inputs.verdict(child) !== false) found.set(child, entry)
      if (isFolder || (entry.isSymbolicLink() && follows(child))) {
        visit(child, full, rulesInside(ignores, full), isDerived)
      }
    }
  }
  visit("", folder, git.rulesAbove(folder), false)
  return found
}

/** Each input of a task, by its path from the package's folder, with a text that changes when the input does. */
export function digestInputs(folder: string, rules: InputRules, sources: Sources): Map<string, string> {
  const found = rules.hasDefaultInputs ? ownFiles(folder, rules, sources) : new Map<string, EntryKind>()
  const skips = (path: string, name: string): boolean => isForeign(name) || join(folder, path) === sources.cacheFolder
  for (const [path, kind] of searchGlobs(folder, rules.inputs, { skips, follows: linkFollower(folder) })) {
    if (!kind.isDirectory() && !rules.outputs.verdict(path)) found.set(path, kind)
  }
  const digests = new Map<string, string>()
  for (const path of [...new Set(["package.json", ...found.keys()])].sort()) {
    const full = folder + sep + path
    const stats = targetOf(full)
    const content = stats?.isFile() ? sources.digestFile(full, stats) + (isExecutable(stats) ? "x" : "") : ""
    const link = found.get(path)?.isSymbolicLink() ? ` > ${readlinkSync(full)}` : ""
    if (content || link) digests.set(path, content + link)
  }
  return digests
}
