import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { bytesOf, withContent } from "../../project/manifest/manifests.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { writeAtomically } from "../../system/files/write.ts"
import type { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { withMembersInOrder } from "./reorder.ts"
import { type WorkspaceGraph, workspaceGraph } from "./workspace-graph.ts"

type GraphError = ManifestError | WorkspaceError | SystemError

const graphOver = (project: Project, shown: readonly Workspace[]): Effect.Effect<WorkspaceGraph, GraphError> =>
  attempt(() => workspaceGraph(project, shown, project.config.settings), ManifestError, WorkspaceError)

/** The graph of the selected workspaces. The current folder does not narrow it: one workspace makes no graph. */
export const graphOf = (project: Project): Effect.Effect<WorkspaceGraph, GraphError, Host | Reporter> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const { explicit, packages } = yield* selectionOf({ ...project, current: undefined })
    const root = project.config.settings["include-workspace-root"] ? [project.root] : []
    const graph = yield* graphOver(project, explicit ? packages : [...root, ...project.workspaces])
    yield* report(...graph.warnings)
    return graph
  })

/** Writes the order of all workspaces, whatever is selected, to the root's manifest. Gives whether that changes it. */
export const writeWorkspaceOrder = (project: Project): Effect.Effect<boolean, GraphError> =>
  Effect.flatMap(graphOver(project, project.workspaces), ({ order }) =>
    attempt(() => {
      const { root, config } = project
      const file = order.length > 0 ? withContent(root.file, withMembersInOrder(root, order)) : root.file
      const isChanged = file.text !== root.file.text
      if (isChanged && !config.settings["dry-run"]) writeAtomically(file.path, bytesOf(file))
      return isChanged
    }, ManifestError)
  )
