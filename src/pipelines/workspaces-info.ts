import * as Effect from "effect/Effect"
import type { Host } from "../host/host.ts"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../model/errors.ts"
import { type Project, requireManifest } from "../project/project.ts"
import { siblingGraph } from "../project/siblings.ts"
import { isPrivate } from "../release/privacy.ts"
import { selectionOf } from "../selection/selection.ts"

interface WorkspaceInfo {
  readonly name: string
  readonly version: string | null
  /** From the root, which is ".". */
  readonly path: string
  readonly private: boolean
  readonly groups: readonly string[]
  /** The siblings that it is linked to, through any kind of dependency. */
  readonly dependencies: readonly string[]
}

/** Describes the selected workspaces, or all of them, in the order of their declaration. */
export const workspacesInfo = (
  project: Project
): Effect.Effect<WorkspaceInfo[], ManifestError | WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const { explicit, packages } = yield* selectionOf(project)
    const { edges } = yield* attempt(() => siblingGraph(project), ManifestError, WorkspaceError)
    const root = project.config.settings["include-workspace-root"] ? [project.root] : []
    return (explicit ? packages : [...root, ...project.workspaces]).map((workspace) => ({
      name: workspace.name,
      version: workspace.manifest.version ?? null,
      path: workspace.location || ".",
      private: isPrivate(workspace),
      groups: workspace.groups,
      dependencies: [...new Set(edges.get(workspace.location)?.map(({ to }) => to.name))]
    }))
  })
