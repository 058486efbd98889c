import { readlinkSync, realpathSync, type Stats, statSync } from "node:fs"
import { join, sep } from "node:path"
import { type GitView, type IgnoreRules, isIgnored, rulesInside, withIgnoreFile } from "../../project/git/git-view.ts"
import { codeOf } from "../../system/files/absent.ts"
import type { GlobSet } from "../tasks/globs.ts"
import type { TaskDefinition } from "../tasks/pipeline.ts"
import { type FileDigester, isExecutable } from "./digests.ts"
import { implicitInputs } from "./implicit-inputs.ts"
import type { Files, Trail } from "./readings.ts"
import { below, type EntryKind, searchGlobs } from "./search.ts"

export interface Sources {
  readonly git: GitView
  readonly digestFile: FileDigester
  /** Ours may lie inside the project, and changes with every run. */
  readonly cacheFolder: string
  /** The workspaces' folders by their names. */
  readonly siblings: ReadonlyMap<string, string>
  /** Whether a file is as some task made it. */
  readonly isMade: (path: string) => boolean
}

export interface InputRules extends Pick<TaskDefinition, "inputs" | "hasDefaultInputs" | "outputs"> {
  /** What the workspace's other tasks write. What they made there is no input by default, unless git tracks it. */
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

function ownFiles(
  folder: string,
  rules: InputRules,
  { git, cacheFolder, isMade }: Sources,
  trail: Trail
): Map<string, EntryKind> {
  const found = new Map<string, EntryKind>()
  const follows = linkFollower(folder)
  const visit = (path: string, absolute: string, inherited: IgnoreRules, trackedOnly: boolean): void => {
    const entries = trail.list(absolute)
    const has = (wanted: string): boolean => entries.some(({ name }) => name === wanted)
    // The rules of the repository around it have no say in a submodule.
    const outer = path !== "" && has(".git") ? [] : inherited
    const ignores = has(".gitignore") ? withIgnoreFile(outer, absolute) : outer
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
        isIgnored(ignores, full, isFolder) ||
        (!isFolder && rules.otherOutputs.some((outputs) => outputs.verdict(child)) && isMade(full))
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

/** Reads files, given by their names in a key and their absolute paths. What is no file and no link is left out. */
export function readFiles(
  paths: ReadonlyMap<string, string>,
  isLink: (name: string) => boolean,
  { digestFile }: Sources,
  trail: Trail
): Files {
  const files = new Map<string, { content: string; stamp: string }>()
  for (const name of [...paths.keys()].sort()) {
    const full = paths.get(name) ?? ""
    const stats = targetOf(full)
    const stamp = trail.note(full, stats)
    const digest = stats?.isFile() ? digestFile(full, stats) + (isExecutable(stats) ? "x" : "") : ""
    const link = isLink(name) ? ` > ${readlinkSync(full)}` : ""
    if (digest || link) files.set(name, { content: digest + link, stamp: digest && stamp })
  }
  return files
}

/** Each input of a task, by its path from the package's folder. */
export function readInputs(folder: string, rules: InputRules, sources: Sources, trail: Trail): Files {
  const found = rules.hasDefaultInputs ? ownFiles(folder, rules, sources, trail) : new Map<string, EntryKind>()
  const skips = (path: string, name: string): boolean => isForeign(name) || join(folder, path) === sources.cacheFolder
  const follows = linkFollower(folder)
  // A link that a glob names as its folder is meant as that folder, wherever it leads.
  const isBase = (path: string): boolean => rules.inputs.searches.some(({ base }) => base === path)
  const search = { skips, follows: (path: string) => follows(path) || isBase(path), trail }
  for (const [path, kind] of searchGlobs(folder, rules.inputs, search)) {
    if (!kind.isDirectory() && !rules.outputs.verdict(path)) found.set(path, kind)
  }
  const paths = new Map(["package.json", ...found.keys()].map((path) => [path, folder + sep + path]))
  for (const [name, full] of implicitInputs(folder, sources, trail)) {
    if (rules.inputs.verdict(name) !== false && !rules.outputs.verdict(name)) paths.set(name, full)
  }
  return readFiles(paths, (name) => found.get(name)?.isSymbolicLink() ?? false, sources, trail)
}
