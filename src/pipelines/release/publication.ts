import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { Outcome } from "../../run/schedule/scheduler.ts"
import type { PackError } from "./packer.ts"
import type { PreflightError } from "./preflight.ts"
import type { TarballSummary } from "./tarball.ts"

export type PublishError = PackError | PreflightError

/** What became of one package. Under `dry-run`, `published` says that it would have been. */
export type Publication = { readonly name: string; readonly version: string | undefined } & (
  | {
      readonly status: "published"
      readonly tarball: TarballSummary
      readonly registry: string
      readonly tag: string
      /** Under `stage`, what the registry calls the release that awaits approval. */
      readonly stageId?: string | undefined
      /** From a script that failed after the upload. */
      readonly error?: PublishError
    }
  | { readonly status: "private" | "already-published" }
  | { readonly status: "failed"; readonly error: PublishError }
  /** Not tried, because `after` failed: a dependency, or under `bail` any package. */
  | { readonly status: "held-back"; readonly after: string }
)

export const about = ({ name, manifest }: Workspace): Pick<Publication, "name" | "version"> => ({
  name,
  version: manifest.version
})

export const unfinished = (
  workspace: Workspace,
  outcome: Exclude<Outcome<Workspace, unknown, PublishError>, { _tag: "Done" }>
): Publication =>
  outcome._tag === "Failed"
    ? { ...about(workspace), status: "failed", error: outcome.error }
    : { ...about(workspace), status: "held-back", after: outcome.after.name }
