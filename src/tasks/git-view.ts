import { existsSync, readFileSync } from "node:fs"
import { dirname, join, relative, sep } from "node:path"
import * as Effect from "effect/Effect"
import ignore, { type Ignore } from "ignore"
import { Host } from "../host/host.ts"
import { remember } from "../model/records.ts"
import { capture } from "../process/capture.ts"
import type { Project } from "../project/project.ts"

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
  /** Whether a file, or anything in a folder, is in git's index. */
  readonly isTracked: (path: string) => boolean
}

function readIgnoreFile(folder: string, file: string): IgnoreFile[] {
  try {
    return [
      { folder, matcher: ignore({ ignorecase: false, allowRelativePaths: true }).add(readFileSync(file, "utf8")) }
    ]
  } catch {
    // With fewer rules more files count, which can only cause a miss.
    return []
  }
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

function repositoryAround(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder
  return dirname(folder) === folder ? undefined : repositoryAround(dirname(folder))
}

function withAncestors(root: string, listing: string): Set<string> {
  const paths = new Set<string>()
  for (const file of listing.split("\0")) {
    for (
      let path = root + sep + file.replaceAll("/", sep);
      path.length > root.length && !paths.has(path);
      path = dirname(path)
    ) {
      paths.add(path)
    }
  }
  return paths
}

/** Starts git twice for the whole project, and does without it where it is absent. */
export const openGitView = ({ root, config }: Project): Effect.Effect<GitView, never, Host> =>
  Effect.gen(function* () {
    const { env, home = "" } = yield* Host
    const repository = repositoryAround(root.path)
    const top = repository ?? root.path
    const git = (...args: string[]): Effect.Effect<string> =>
      capture(config.settings.git, args, { cwd: root.path, env }).pipe(
        Effect.match({ onSuccess: ({ stdout }) => stdout, onFailure: () => "" })
      )
    const questions = [git("ls-files", "-z"), git("config", "--path", "core.excludesFile")]
    const [listing = "", personal = ""] = repository ? yield* Effect.all(questions, { concurrency: 2 }) : []
    const personalFile = personal.trim() || join(env.XDG_CONFIG_HOME || join(home, ".config"), "git", "ignore")
    const excludes = repository ? [join(top, ".git", "info", "exclude"), personalFile] : []
    const outermost = excludes.flatMap((file) => readIgnoreFile(top, file))

    const known = new Map<string, IgnoreRules>()
    const above = (folder: string): IgnoreRules => {
      const parent = dirname(folder)
      return folder === top ? outermost : remember(known, parent, () => withIgnoreFile(above(parent), parent))
    }
    let tracked: Set<string> | undefined
    return {
      // Rules that ignore the package itself, as a repository of dotfiles does, would leave it without inputs.
      rulesAbove: (folder) =>
        /^\.\.(?:$|[\\/])|:/.test(relative(top, folder))
          ? []
          : above(folder).filter((file) => !ask(file, join(folder, "package.json"), false).ignored),
      isTracked: (path) => {
        tracked ??= withAncestors(root.path, listing)
        return tracked.has(path)
      }
    }
  })
