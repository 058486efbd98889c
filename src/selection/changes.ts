import * as Effect from "effect/Effect"
import { Host } from "../host/host.ts"
import { type SystemError, WorkspaceError } from "../model/errors.ts"
import { isInModules, type Location } from "../model/location.ts"
import { type Captured, capture } from "../process/capture.ts"
import type { Project } from "../project/project.ts"

/** The files that changed since the current branch left `ref`: committed, uncommitted and untracked. */
export const changedFiles = (
  { root, config }: Project,
  ref: string
): Effect.Effect<Location[], WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    const { env } = yield* Host
    const run = (...args: string[]): Effect.Effect<Captured, SystemError> =>
      capture(config.settings.git, args, { cwd: root.path, env })
    const git = (...args: string[]): Effect.Effect<string, WorkspaceError | SystemError> =>
      Effect.flatMap(run(...args), ({ exitCode, stdout, stderr }) => {
        if (exitCode === 0) return Effect.succeed(stdout)
        const message = `Cannot compare with the git ref "${ref}": ${stderr.trim() || "there is no such ref"}`
        return new WorkspaceError({ code: "EGITREF", message, hint: "In a shallow clone, fetch the ref first." })
      })
    const commit = (yield* git("rev-parse", "--verify", "--quiet", "--end-of-options", `${ref}^{commit}`)).trim()
    // A shallow clone may lack the fork point; the ref itself then selects too much, never too little.
    const base = (yield* run("merge-base", commit, "HEAD")).stdout.trim() || commit
    const edited = yield* git("diff", "--name-only", "--no-renames", "--relative", "-z", base, "--")
    const untracked = yield* git("ls-files", "--others", "--exclude-standard", "-z")
    return `${edited}${untracked}`.split("\0").filter((file) => file && !isInModules(file))
  })
