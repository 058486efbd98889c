import { mkdirSync, realpathSync, writeFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, type Failure } from "../../model/errors.ts"
import { generalSettings, selectionSettings } from "../../project/config/settings/general.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { layoutSettings, saveSettings } from "../../project/config/settings/install.ts"
import { manifestPath } from "../../project/manifest/manifests.ts"
import { type Project, type ProjectSite, readProject, withSettings } from "../../project/workspaces/project.ts"
import type { WorkspaceMapper } from "../../project/workspaces/workspace-mapper.ts"
import { remove } from "../../system/files/remove.ts"

const { "package-import-method": _kept, ...shaping } = layoutSettings

/** What the settings say of the user's project, put back to the defaults. How packages are reached still holds. */
const neutral: Partial<Settings> = {
  ...Object.fromEntries(
    Object.entries({ ...selectionSettings, ...saveSettings, ...shaping, "dry-run": generalSettings["dry-run"] }).map(
      ([name, { fallback }]) => [name, fallback]
    )
  ),
  "package-lock": false,
  "package-lock-only": false
}

/** The same config and current folder, for a root that is none of the user's projects. */
export const siteAt = (site: ProjectSite, root: string): ProjectSite => ({
  ...site,
  root,
  nearest: root,
  warnings: [],
  stamps: new Map()
})

/** An empty project in a new folder, to install packages outside the user's. What is left of it goes with the scope. */
export const sideProject = (
  site: ProjectSite,
  folder: string,
  settings: Partial<Settings>
): Effect.Effect<Project, Failure, WorkspaceMapper | Scope.Scope> =>
  Effect.gen(function* () {
    yield* Effect.addFinalizer(() => Effect.sync(() => bestEffort(() => remove(folder))))
    const root = yield* attempt(() => {
      mkdirSync(folder, { recursive: true })
      writeFileSync(manifestPath(folder), '{ "name": "the command line", "private": true }\n')
      return realpathSync.native(folder)
    })
    return yield* readProject(withSettings(siteAt(site, root), { ...neutral, ...settings }))
  })
