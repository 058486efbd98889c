import * as Effect from "effect/Effect"
import type { Failure, ManifestError, WorkspaceError } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { nameOfFolder } from "../../model/location.ts"
import { blankManifest, Manifests } from "../../project/manifest/manifests.ts"
import { openProject, type Project, type ProjectSite } from "../../project/workspaces/project.ts"
import type { WorkspaceMapper } from "../../project/workspaces/workspace-mapper.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

export function selectsNothing({ config }: Pick<ProjectSite, "config">): boolean {
  const { workspace, workspaces, group, filter } = config.settings
  return !workspaces && workspace.length + group.length + filter.length === 0
}

const nearestAlone = Effect.fnUntraced(function* (site: ProjectSite, error: ManifestError | WorkspaceError) {
  const { nearest: path, cwd, config, stamps } = site
  yield* report(notice(`${error.file ?? site.root}: ${error.message}. The workspaces are not read`))
  const read = yield* Effect.orElseSucceed((yield* Manifests).read(path), () => undefined)
  const file = read ?? blankManifest(path)
  const { manifest } = file
  const root = {
    name: manifest.name || nameOfFolder(path),
    location: "",
    path,
    manifest,
    file,
    listedBy: undefined,
    groups: []
  }
  return { root, workspaces: [], current: undefined, cwd, config, site, stamps }
})

/** A tool may be what mends a broken package.json, so that stops only a command that selects workspaces. */
export function openForExec(
  site: ProjectSite
): Effect.Effect<Project, Failure, WorkspaceMapper | Manifests | Reporter> {
  if (!selectsNothing(site)) return openProject(site)
  return Effect.catchTag(openProject(site), "ManifestError", "WorkspaceError", (error) => nearestAlone(site, error))
}
