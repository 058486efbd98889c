import * as Effect from "effect/Effect"
import { type SystemError, WorkspaceError } from "../../model/errors.ts"
import { type GitContext, runGit } from "./git.ts"

/** The two ends of a comparison. */
export interface Revisions {
  readonly base: string
  /** Undefined for the working tree. */
  readonly tip: string | undefined
}

const deepen =
  "This clone is shallow. Run git fetch --unshallow origin '+refs/heads/*:refs/remotes/origin/*' and name a branch as origin/<branch>. With actions/checkout, set fetch-depth: 0."

export const uncomparable = (ref: string, reason: string, hint?: string): WorkspaceError =>
  new WorkspaceError({ code: "EGITREF", message: `Cannot compare with the git ref "${ref}": ${reason}`, hint })

/** From where the current branch left `ref` to the working tree; for `a...b`, from where `b` left `a` to `b`. */
export const revisionsOf = (context: GitContext, ref: string): Effect.Effect<Revisions, WorkspaceError | SystemError> =>
  Effect.gen(function* () {
    const isShallow = Effect.map(
      runGit(context, ["rev-parse", "--is-shallow-repository"]),
      ({ stdout }) => stdout.trim() === "true"
    )
    const lookUp = (name: string) =>
      runGit(context, ["rev-parse", "--verify", "--quiet", "--end-of-options", `${name}^{commit}`])
    const hintFor = Effect.fnUntraced(function* (name: string) {
      if ((yield* lookUp(`origin/${name}`)).exitCode === 0) return `Did you mean origin/${name}?`
      return (yield* isShallow) ? deepen : "Check its name, or fetch it first."
    })
    const commitOf = Effect.fnUntraced(function* (name: string) {
      const { exitCode, stdout, stderr } = yield* lookUp(name)
      if (exitCode === 0) return stdout.trim()
      if (exitCode !== 1) return yield* uncomparable(ref, stderr.trim() || "git cannot read it", yield* hintFor(name))
      return yield* uncomparable(ref, `this clone has no ${name}`, yield* hintFor(name))
    })

    const [start, end] = ref.split(/\.{2,3}/)
    const commit = yield* commitOf(start || "HEAD")
    const tip = end === undefined ? undefined : yield* commitOf(end || "HEAD")
    if (tip === undefined && start === "HEAD") return { base: commit, tip }
    const fork = (yield* runGit(context, ["merge-base", commit, tip ?? "HEAD"])).stdout.trim()
    if (fork === "" && (yield* isShallow)) {
      return yield* uncomparable(ref, "this clone lacks the commit where the two histories part", deepen)
    }
    // Histories that share nothing have no such commit.
    return { base: fork || commit, tip }
  })
