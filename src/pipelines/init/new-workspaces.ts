import { realpathSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, UsageError, WorkspaceError } from "../../model/errors.ts"
import { isInModules, isOutside, locationOf } from "../../model/location.ts"
import { bytesOf, withContent } from "../../project/manifest/manifests.ts"
import { type ProjectSite, readProject } from "../../project/workspaces/project.ts"
import { writeRevocably } from "../../system/files/transaction.ts"
import { withMember } from "./listing.ts"

/** The folders that the `workspace` setting names, each of which must be fit to become one. */
export const newWorkspaceFolders = ({ root, config }: ProjectSite): Effect.Effect<string[], UsageError> =>
  Effect.forEach(new Set(config.settings.workspace.map((path) => resolve(root, path))), (folder) => {
    const location = locationOf(root, folder)
    const isUnfit = location === "" || isOutside(location) || isInModules(location) || /[*?[\]{}]/.test(location)
    const hint = "Give the path of a folder inside the root, such as packages/core."
    return isUnfit
      ? new UsageError({ code: "EUSAGE", message: "This cannot be a workspace", file: folder, hint })
      : Effect.succeed(folder)
  })

/** Adds those of the folders that are no workspaces yet to the root's list. */
export const enlist = Effect.fnUntraced(function* (site: ProjectSite, folders: readonly string[]) {
  const { root, workspaces } = yield* readProject(site)
  const listed = new Set(workspaces.map(({ path }) => path))
  const file = yield* attempt(
    () => {
      const grow = (field: unknown, folder: string): unknown =>
        withMember(field, locationOf(root.path, folder), site.config.settings.group, root.file.path)
      const field = folders
        .filter((folder) => !listed.has(realpathSync.native(folder)))
        .reduce(grow, root.file.json.workspaces)
      return withContent(root.file, { ...root.file.json, workspaces: field })
    },
    WorkspaceError,
    ManifestError
  )
  yield* writeRevocably(file.path, bytesOf(file))
})
