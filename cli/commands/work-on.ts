import * as Effect from "effect/Effect"
import type { Failure } from "../../src/model/errors.ts"
import { openProject, type Project, type ProjectSite } from "../../src/project/workspaces/project.ts"
import type { WorkspaceMapper } from "../../src/project/workspaces/workspace-mapper.ts"
import type { Host } from "../../src/system/host/host.ts"
import type { Reporter } from "../../src/system/host/reporter.ts"

/** Opens the project for a command that installs or runs, where npm too holds the machine to `devEngines`. */
export const workOn = (site: ProjectSite): Effect.Effect<Project, Failure, Host | Reporter | WorkspaceMapper> =>
  Effect.tap(openProject(site), (project) =>
    project.root.manifest.devEngines === undefined
      ? Effect.void
      : Effect.flatMap(
          Effect.promise(() => import("../../src/project/workspaces/dev-engines.ts")),
          ({ checkDevEngines }) => checkDevEngines(project)
        )
  )
