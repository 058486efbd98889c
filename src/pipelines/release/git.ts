import { existsSync } from "node:fs"
import { dirname, join, relative, sep } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import coerce from "semver/functions/coerce.js"
import { SystemError, UsageError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { gitOutput } from "../../project/git/git.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { revocably } from "../../system/files/transaction.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

const git = ({ root, config }: Project, ...args: string[]): Effect.Effect<string, SystemError, Host> =>
  Effect.flatMap(Host, ({ env }) =>
    gitOutput({ config, cwd: root.path, env }, args, ({ exitCode, stdout, stderr }) => {
      const subcommand = args.find((word) => !word.startsWith("-"))
      const message = `git ${subcommand} failed with exit code ${exitCode}\n${stderr}${stdout}`.trim()
      return new SystemError({ code: "EGIT", message })
    })
  ).pipe(Effect.map((output) => output.trimEnd()))

export const currentCommit = (project: Project): Effect.Effect<string | undefined, never, Host> =>
  Effect.orElseSucceed(git(project, "rev-parse", "--verify", "--quiet", "HEAD"), () => undefined)

export const versionFromGit = (project: Project): Effect.Effect<string, SystemError | UsageError, Host> =>
  Effect.flatMap(git(project, "describe", "--tags", "--abbrev=0", "--match=*.*.*"), (tag) => {
    const version = coerce(tag.replace(/^.*@/, ""), { loose: true, includePrerelease: true })?.version
    return version
      ? Effect.succeed(version)
      : new UsageError({ code: "EBADSEMVER", message: `The tag ${tag} is not a version` })
  })

/** As for npm, only a project at the top of a repository is committed unasked. */
export const isRepositoryRoot = ({ root }: Project): boolean => existsSync(join(root.path, ".git"))

/** Throws where one of the files lies in another repository, so that the project's commit would leave it out. */
export function checkOneRepository({ root }: Project, files: readonly string[]): void {
  for (const file of files) {
    for (let folder = dirname(file); folder.startsWith(root.path + sep); folder = dirname(folder)) {
      if (!existsSync(join(folder, ".git"))) continue
      const message = `The tag would miss a part of the bump, since ${relative(root.path, folder)} is a submodule`
      const hint = "Pass --no-git-tag-version, commit in the submodule, and then commit and tag the project."
      throw new UsageError({ code: "EGITTAG", message, file, hint })
    }
  }
}

/** Fails now where the commit would take along other work, or a tag could not be made. */
export const checkReadyToTag = (
  project: Project,
  tags: readonly string[]
): Effect.Effect<void, SystemError | UsageError, Host | Reporter> =>
  Effect.gen(function* () {
    const { force, "allow-same-version": replaces } = project.config.settings
    if ((yield* git(project, "status", "--porcelain", "--untracked-files=no")) !== "") {
      const message = "Git working directory not clean"
      const hint = "Commit or stash your changes, or pass --no-git-tag-version."
      if (!force) return yield* new UsageError({ code: "EGITDIRTY", message, hint })
      yield* report(warning("WGITDIRTY", message))
    }
    const existing = new Set((yield* git(project, "tag", "--list")).split("\n"))
    const taken = tags.find((tag) => existing.has(tag))
    if (taken && !replaces) {
      return yield* new UsageError({ code: "EGITTAG", message: `The tag ${taken} already exists` })
    }
  })

/** If the scope fails, takes back what is staged from now on. Outside a repository it does nothing. */
export const guardStaging = (project: Project): Effect.Effect<void, never, Host | Scope.Scope> =>
  Effect.ignore(revocably(git(project, "write-tree"), (tree) => git(project, "reset", "--quiet", tree, "--", ":/")))

export interface Tag {
  readonly name: string
  /** What `%s` stands for in its message. */
  readonly subject: string
}

/** Commits the files and tags the commit. If the scope fails, the tags, the commit and the staging are taken back. */
export const commitAndTag = (
  project: Project,
  files: readonly string[],
  subject: string,
  tags: readonly Tag[]
): Effect.Effect<void, SystemError, Host | Scope.Scope> =>
  Effect.gen(function* () {
    const { settings } = project.config
    const when = (condition: boolean, flag: string): string[] => (condition ? [flag] : [])
    const messageFor = (text: string): string => `--message=${settings.message.replaceAll("%s", () => text)}`
    const gitWithUndo = (step: string[], undo: string[]): Effect.Effect<void, SystemError, Host | Scope.Scope> =>
      revocably(git(project, ...step), () => git(project, ...undo))
    const before = yield* currentCommit(project)
    // An ignored lockfile is not an error; git lists only the files that it would take.
    const listing = yield* git(
      project,
      "--literal-pathspecs",
      "ls-files",
      "-z",
      "-co",
      "--exclude-standard",
      "--",
      ...files
    )
    const paths = listing.split("\0").filter(Boolean)
    if (paths.length > 0) {
      yield* gitWithUndo(
        ["--literal-pathspecs", "add", "--", ...paths],
        ["--literal-pathspecs", "reset", "--quiet", "--", ...paths]
      )
    }
    const commitFlags = [
      ...when(!settings["commit-hooks"], "--no-verify"),
      ...when(settings["allow-same-version"], "--allow-empty"),
      ...when(settings["sign-git-commit"], "--gpg-sign")
    ]
    const uncommit = before ? ["reset", "--soft", before] : ["update-ref", "-d", "HEAD"]
    yield* gitWithUndo(["commit", ...commitFlags, messageFor(subject)], uncommit)
    const tagFlags = [...when(settings["sign-git-tag"], "--sign"), ...when(settings["allow-same-version"], "--force")]
    for (const tag of tags) {
      yield* gitWithUndo(
        ["tag", ...tagFlags, messageFor(tag.subject), "--", tag.name],
        ["tag", "--delete", "--", tag.name]
      )
    }
  })
