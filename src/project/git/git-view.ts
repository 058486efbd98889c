import { existsSync, readFileSync } from "node:fs"
import { dirname, join, sep } from "node:path"
import * as Effect from "effect/Effect"
import ignore, { type Ignore } from "ignore"
import { bestEffort } from "../../model/best-effort.ts"
import { remember } from "../../model/records.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import type { Project } from "../workspaces/project.ts"
import { gitOutputSync } from "./git.ts"

interface IgnoreFile {
  readonly folder: string
  readonly matcher: Ignore
}

/** The ignore files that hold in a folder, the nearest first. */
export type IgnoreRules = readonly IgnoreFile[]

/** What git would make of the project's files. Ignore files count outside a repository too. */
export interface GitView {
  /** The rules that reach a package's folder from above. */
  readonly rulesAbove: (folder: string) => IgnoreRules
  /** Whether a file, or anything in a folder, is in git's index or a submodule's. */
  readonly isTracked: (path: string) => boolean
  /** Whether git would leave out a file, as seen from a package's folder. */
  readonly ignores: (folder: string, file: string) => boolean
}

/** Empty where it cannot be read. With fewer rules more files count, which can only cause a miss. */
const textOf = (file: string): string => bestEffort(() => readFileSync(file, "utf8")) ?? ""

function readIgnoreFile(folder: string, file: string): IgnoreFile[] {
  const text = textOf(file)
  return /^[^#\s]/m.test(text)
    ? [{ folder, matcher: ignore({ ignorecase: false, allowRelativePaths: true }).add(text) }]
    : []
}

export const withIgnoreFile = (rules: IgnoreRules, folder: string): IgnoreRules => [
  ...readIgnoreFile(folder, join(folder, ".gitignore")),
  ...rules
]

function ask({ folder, matcher }: IgnoreFile, path: string, isFolder: boolean): ReturnType<Ignore["test"]> {
  const inside = path.slice(folder.length + (folder.endsWith(sep) ? 0 : 1)).replaceAll(sep, "/")
  return matcher.test(isFolder ? `${inside}/` : inside)
}

export function isIgnored(rules: IgnoreRules, path: string, isFolder: boolean): boolean {
  for (const file of rules) {
    const { ignored, unignored } = ask(file, path, isFolder)
    if (ignored || unignored) return ignored
  }
  return false
}

/** A file whose verdict on a folder was overruled would still ignore everything in it, so it has no say there. */
export const rulesInside = (rules: IgnoreRules, folder: string): IgnoreRules =>
  rules.length < 2 ? rules : rules.filter((file) => !ask(file, folder, true).ignored)

function withAncestors(root: string, listing: string): Set<string> {
  const paths = new Set<string>()
  for (const file of listing.split("\0")) {
    let path = root + sep + file.replaceAll("/", sep)
    for (; path.length > root.length && !paths.has(path); path = dirname(path)) paths.add(path)
  }
  return paths
}

/** The user's own ignore file. Asking git for it would cost a process on every run. */
function personalIgnoreFile({ env, home = "" }: HostFacts): string {
  const folder = join(env.XDG_CONFIG_HOME || join(home, ".config"), "git")
  const named = [join(home, ".gitconfig"), join(folder, "config")].flatMap(
    (file) => /^\s*excludesfile\s*=\s*"?([^"\r\n]*[^"\s])/im.exec(textOf(file))?.[1] ?? []
  )
  return named[0]?.replace(/^~(?=\/)/, () => home) ?? join(folder, "ignore")
}

function gitView({ root, config }: Project, host: HostFacts): GitView {
  const repository = foldersFrom(root.path).find((folder) => existsSync(join(folder, ".git")))
  const top = repository ?? root.path
  const excludes = repository ? [join(top, ".git", "info", "exclude"), personalIgnoreFile(host)] : []
  const outermost = excludes.flatMap((file) => readIgnoreFile(top, file))
  const listTracked = (): string =>
    gitOutputSync({ config, cwd: root.path, env: host.env }, ["ls-files", "-z", "--recurse-submodules"])

  const known = new Map<string, IgnoreRules>()
  const above = (folder: string): IgnoreRules => {
    const parent = dirname(folder)
    if (folder === top) return outermost
    // A submodule has rules of its own.
    if (existsSync(`${folder}${sep}.git`)) return []
    return remember(known, parent, () => withIgnoreFile(above(parent), parent))
  }
  let tracked: Set<string> | undefined
  const topPrefix = join(top, sep)
  const isInside = (folder: string): boolean => `${folder}${sep}`.startsWith(topPrefix)
  // Rules that ignore the package itself, as a repository of dotfiles does, would leave it without inputs.
  const spares = (folder: string) => (file: IgnoreFile) => !ask(file, `${folder}${sep}package.json`, false).ignored
  const isTracked = (path: string): boolean => {
    tracked ??= withAncestors(root.path, repository ? listTracked() : "")
    return tracked.has(path)
  }
  return {
    rulesAbove: (folder) => (isInside(folder) ? above(folder).filter(spares(folder)) : []),
    isTracked,
    ignores: (folder, file) => {
      const isAbove = (one: IgnoreFile): boolean => folder.startsWith(join(one.folder, sep))
      const rules = isInside(file) ? above(file).filter((one) => !isAbove(one) || spares(folder)(one)) : []
      return isIgnored(rules, file, false) && !isTracked(file)
    }
  }
}

/** Starts git at most once, when it first matters what is tracked, and does without it where it is absent. */
export const openGitView = (project: Project): Effect.Effect<GitView, never, Host> =>
  Effect.map(Host, (host) => gitView(project, host))
