import { existsSync, mkdirSync, rmdirSync } from "node:fs"
import * as Effect from "effect/Effect"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, type Failure, ResolveError, UsageError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import { isRegistrySpec, parseArgument } from "../../model/spec.ts"
import { sourceOf } from "../../project/config/config.ts"
import { manifestPath } from "../../project/manifest/manifests.ts"
import { type ProjectSite, readProject, requireManifest } from "../../project/workspaces/project.ts"
import type { WorkspaceMapper } from "../../project/workspaces/workspace-mapper.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import { enlist, newWorkspaceFolders } from "./new-workspaces.ts"

/** The package that an initializer's name is short for. Throws a UsageError or a ResolveError. */
export function initializerSpec(typed: string, cwd: string): string {
  const [, scope, version = ""] = /^(@[^/@]+)(@[^/]*)?$/.exec(typed) ?? []
  if (scope !== undefined) return `${scope}/create${version}`
  const { name, spec } = parseArgument(typed, cwd)
  if (isRegistrySpec(spec) && name === spec.name) return typed.replace(/^(?:@[^/]+\/)?/, "$&create-")
  if (spec.kind === "git" && spec.archiveOf) return typed.replace(/\/(?=[^/#]+(?:#.*)?$)/, "/create-")
  const hint = "An initializer is a package's name or a hosted repository. ws-effect npx runs any other package."
  throw new UsageError({ code: "EUSAGE", message: `"${redact(typed)}" is not an initializer`, hint })
}

/** Makes a folder, and takes it away again at the end of the scope if nothing was put there. */
const folderOnTrial = (folder: string) =>
  Effect.acquireRelease(
    attempt(() => {
      const made = foldersFrom(folder).filter((each) => !existsSync(each))
      mkdirSync(folder, { recursive: true })
      return made
    }),
    (made) => Effect.sync(() => made.map((each) => bestEffort(() => rmdirSync(each))))
  )

/**
 * Has `run` start an initializer in the current folder; or, for each `workspace` setting, in that folder, which the
 * root lists once it has a package.json. Gives the first exit code that is not 0. Nothing is installed.
 */
export const runInitializer = <R>(
  site: ProjectSite,
  typed: string,
  run: (spec: string, cwd: string) => Effect.Effect<number, Failure, R>
): Effect.Effect<number, Failure, R | WorkspaceMapper> =>
  Effect.gen(function* () {
    const spec = yield* attempt(() => initializerSpec(typed, site.cwd), UsageError, ResolveError)
    const folders = yield* newWorkspaceFolders(site)
    // As for exec, only the flag makes it a rehearsal.
    const isDryRun = site.config.settings["dry-run"] && sourceOf(site.config.sources, "dry-run")?.level === "cli"
    if (folders.length === 0 || isDryRun) return yield* run(spec, site.cwd)
    yield* requireManifest(yield* readProject(site))
    for (const folder of folders) {
      const exitCode = yield* Effect.scoped(Effect.andThen(folderOnTrial(folder), run(spec, folder)))
      if (exitCode !== 0) return exitCode
      if (existsSync(manifestPath(folder))) yield* Effect.scoped(enlist(site, [folder]))
    }
    return 0
  })
