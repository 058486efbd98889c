import * as Effect from "effect/Effect"
import { type SystemError, WorkspaceError } from "../../model/errors.ts"
import { isInModules, joinLocation, type Location } from "../../model/location.ts"
import { Host } from "../../system/host/host.ts"
import { gitOutput, runGit } from "../git/git.ts"
import { everyPackage, type Project } from "../workspaces/project.ts"
import type { Workspace } from "../workspaces/workspace.ts"
import { recatalogued } from "./recatalogued.ts"

const manifestOf = ({ location }: Workspace): Location => joinLocation(location, "package.json")

/**
 * The files that changed since the current branch left `ref`: committed, uncommitted and untracked. For `a...b`, those
 * that `b` changed since it left `a`. A manifest also counts where a catalog has changed one of its ranges.
 */
export const changedFiles = (
  project: Project,
  ref: string
): Effect.Effect<Location[], WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    const { root, config } = project
    const { env } = yield* Host
    const context = { config, cwd: root.path, env }
    const git = (...args: string[]): Effect.Effect<string, WorkspaceError | SystemError> =>
      gitOutput(context, args, ({ stderr }) => {
        const message = `Cannot compare with the git ref "${ref}": ${stderr.trim() || "there is no such ref"}`
        return new WorkspaceError({ code: "EGITREF", message, hint: "In a shallow clone, fetch the ref first." })
      })
    const commitOf = (name: string): Effect.Effect<string, WorkspaceError | SystemError> =>
      Effect.map(git("rev-parse", "--verify", "--quiet", "--end-of-options", `${name || "HEAD"}^{commit}`), (id) =>
        id.trim()
      )

    const [start = "", end] = ref.split(/\.{2,3}/)
    const commit = yield* commitOf(start)
    const tip = end === undefined ? undefined : yield* commitOf(end)
    // A shallow clone may lack the fork point; the ref itself then selects too much, never too little.
    const base = (yield* runGit(context, ["merge-base", commit, tip ?? "HEAD"])).stdout.trim() || commit
    const edited = yield* git(
      "diff",
      "--name-only",
      "--no-renames",
      "--relative",
      "-z",
      base,
      ...(tip ? [tip] : []),
      "--"
    )
    const untracked = tip ? "" : yield* git("ls-files", "--others", "--exclude-standard", "-z")
    const files = new Set(`${edited}${untracked}`.split("\0").filter((file) => file && !isInModules(file)))

    const earlierTexts = new Map<Workspace, string>()
    for (const holder of everyPackage(project)) {
      if (!(holder.manifest.catalog || holder.manifest.catalogs) || !files.has(manifestOf(holder))) continue
      earlierTexts.set(holder, (yield* runGit(context, ["show", `${base}:./${manifestOf(holder)}`])).stdout)
    }
    return [...files, ...recatalogued(project, earlierTexts).map(manifestOf)]
  })
