import { mkdirSync, realpathSync, rmSync } from "node:fs"
import * as Effect from "effect/Effect"
import valid from "semver/functions/valid.js"
import { attempt, ConfigError, type Failure, ManifestError } from "../../model/errors.ts"
import { sourceOf } from "../../project/config/config.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { blankManifest, bytesOf, type ManifestFile, Manifests, withContent } from "../../project/manifest/manifests.ts"
import { type ProjectSite, readProject, requireManifest, withSettings } from "../../project/workspaces/project.ts"
import { revocably, writeRevocably } from "../../system/files/transaction.ts"
import { type InstallServices, install } from "../install/install.ts"
import { enlist, newWorkspaceFolders } from "./new-workspaces.ts"
import { templateFor } from "./template.ts"

/** A folder's package.json with the fields that it lacks filled in. Unless this is a dry run, it is written. */
const fillIn = Effect.fnUntraced(function* (folder: string, settings: Settings) {
  const before = (yield* (yield* Manifests).read(folder)) ?? blankManifest(folder)
  const json = { ...before.json, ...templateFor(folder, settings), ...before.json }
  const file = yield* attempt(() => withContent(before, json), ManifestError)
  if (settings["dry-run"]) return file
  yield* revocably(
    attempt(() => mkdirSync(folder, { recursive: true })),
    (made) => attempt(() => made && rmSync(made, { recursive: true }))
  )
  yield* writeRevocably(file.path, bytesOf(file))
  return file
})

/**
 * Writes a package.json in the current folder; or, for each `workspace` setting, in that folder of the root, which
 * then lists and links it. Fields that are there already stay. A failure leaves nothing behind.
 */
export const init = (site: ProjectSite): Effect.Effect<ManifestFile[], Failure, InstallServices> =>
  Effect.gen(function* () {
    const { settings, sources } = site.config
    if (!valid(settings["init-version"])) {
      const message = `"${settings["init-version"]}" is not a valid value for init-version`
      return yield* new ConfigError({ code: "ECONFIG", message, file: sourceOf(sources, "init-version")?.file })
    }
    const here = sourceOf(sources, "prefix")?.level === "cli" ? site.root : site.cwd
    const folders = yield* newWorkspaceFolders(site)
    if (folders.length === 0) return [yield* fillIn(here, settings)]
    const files = settings["include-workspace-root"] ? [yield* fillIn(site.root, settings)] : []
    if (files.length === 0) yield* requireManifest(yield* readProject(site))
    for (const folder of folders) files.push(yield* fillIn(folder, settings))
    if (settings["dry-run"]) return files

    yield* enlist(site, folders)
    const workspace = yield* attempt(() => folders.map((folder) => realpathSync.native(folder)))
    const project = yield* readProject(withSettings(site, { workspace, group: [], filter: [], "ignore-scripts": true }))
    if (settings["workspaces-update"]) yield* install(project)
    return files
  }).pipe(Effect.scoped)
