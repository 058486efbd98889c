import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { isPrivate } from "../../project/workspaces/privacy.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Host } from "../../system/host/host.ts"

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
