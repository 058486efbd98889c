// How a commit differs from the working tree, through submodules at any depth.
import { existsSync } from "node:fs"
import { join, posix } from "node:path"
import * as Effect from "effect/Effect"
import type { SystemError, WorkspaceError } from "../../model/errors.ts"
import { isInModules, type Location } from "../../model/location.ts"
import { type GitContext, gitOutput, runGit } from "./git.ts"
import { uncomparable } from "./revisions.ts"

/** What a commit has at a path. `id` is equal for equal content. */
export type Committed = { readonly id: string } & (
  | { readonly kind: "absent" }
  | { readonly kind: "file"; readonly repository: GitContext }
  /** A link, or a path of a submodule whose commit is not in the clone. */
  | { readonly kind: "unreadable" }
)

/** Only the paths where the working tree has something else. Ignored files count as the same. */
export type Differences = ReadonlyMap<Location, Committed>

type Difference = readonly [path: string, Committed]
type Listing = Effect.Effect<Difference[], WorkspaceError | SystemError>

const absent: Committed = { kind: "absent", id: "" }
const submoduleMode = "160000"
const rawRecord = /:(\d+) (\d+) (\w+) \w+ \w+\0([^\0]+)\0/g
const rawDiff = "-c diff.relative=false diff --raw -z --no-abbrev --no-renames --ignore-submodules=none".split(" ")

/** A hook's variables name the outer repository. */
const inside = ({ config, cwd, env }: GitContext, folder: string): GitContext => ({
  config,
  cwd: join(cwd, folder),
  env: Object.fromEntries(
    Object.entries(env).filter(([name]) => !/^GIT_(?:DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY)$/.test(name))
  )
})

function committedAs(mode: string, id: string, repository: GitContext): Committed {
  if (/^0+$/.test(mode)) return absent
  return mode.startsWith("100") ? { kind: "file", id: `${mode} ${id}`, repository } : { kind: "unreadable", id }
}

/** Paths are from the submodule's folder. Where the clone lacks its commit, every file counts as different. */
const inSubmodule = (context: GitContext, commit: string | undefined): Listing =>
  Effect.gen(function* () {
    if (!existsSync(join(context.cwd, ".git"))) return []
    const isKnown = commit && (yield* runGit(context, ["cat-file", "-e", `${commit}^{commit}`])).exitCode === 0
    if (isKnown) return yield* listDifferences(context, commit, ".")
    const emptyTree = (yield* runGit(context, ["hash-object", "-t", "tree", "--stdin"])).stdout.trim()
    const all = yield* listDifferences(context, emptyTree, ".")
    return commit ? all.map(([path]): Difference => [path, { kind: "unreadable", id: commit }]) : all
  })

/** Paths are from the context's folder. */
const listDifferences = (context: GitContext, commit: string, pathspec: string): Listing =>
  Effect.gen(function* () {
    const git = (args: readonly string[]) =>
      gitOutput(context, [...args, "--", pathspec], ({ stderr }) => uncomparable(commit, stderr.trim()))
    const [edited, untracked, prefix] = yield* Effect.all(
      [
        git([...rawDiff, commit]),
        git(["ls-files", "--others", "--exclude-standard", "--full-name", "-z"]),
        runGit(context, ["rev-parse", "--show-prefix"])
      ],
      { concurrency: "unbounded" }
    )
    const local = (path: string): string => posix.relative(`/${prefix.stdout.replace(/\n$/, "")}`, `/${path}`)
    const found: Difference[] = []
    const submodules = new Map<string, string | undefined>()
    for (const path of untracked.split("\0").filter(Boolean)) {
      found.push([local(path), absent])
      // Git does not list the files of a repository that it does not track.
      if (path.endsWith("/")) submodules.set(local(path), undefined)
    }
    for (const [, mode = "", modeNow, id = "", path = ""] of edited.matchAll(rawRecord)) {
      found.push([local(path), committedAs(mode, id, context)])
      if (mode === submoduleMode) submodules.set(local(path), id)
      else if (modeNow === submoduleMode) submodules.set(local(path), undefined)
    }
    for (const [folder, id] of submodules) {
      if (isInModules(folder)) continue
      for (const [path, committed] of yield* inSubmodule(inside(context, folder), id)) {
        found.push([`${folder}/${path}`, committed])
      }
    }
    return found
  })

/** Below the context's folder, or in all its repository. */
export const differencesFrom = (
  context: GitContext,
  commit: string,
  scope: "folder" | "repository"
): Effect.Effect<Differences, WorkspaceError | SystemError> =>
  Effect.gen(function* () {
    const found = yield* listDifferences(context, commit, scope === "folder" ? "." : ":/")
    return new Map(found.filter(([path]) => !isInModules(path)))
  })

/** The paths at which two commits differ, given how each differs from the working tree. */
export const pathsBetween = (one: Differences, other: Differences): Location[] =>
  [...new Set([...one.keys(), ...other.keys()])].filter((path) => one.get(path)?.id !== other.get(path)?.id)
