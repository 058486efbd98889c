import { join } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, type ScriptError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { packFolder } from "../../packages/pack/pack-folder.ts"
import { bytesOf, type Manifests } from "../../project/manifest/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { directoryOf } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { rereadPackage, runEvents, type ScriptOptions } from "./packages.ts"
import { publishedManifest } from "./published-manifest.ts"
import { filenameOf, identityOf, type Tarball } from "./tarball.ts"

export type PackError = ManifestError | WorkspaceError | ScriptError | SystemError

/** `source` is the package as its scripts had left it when it was packed. */
export type Built = Tarball & { readonly source: Workspace }

type Packer = (workspace: Workspace) => Effect.Effect<Built, PackError, Manifests | ScriptRunner | Reporter>

export const destinationOf = ({ config, cwd }: Project): string => config.settings["pack-destination"] ?? cwd

/** Makes the function that packs one package of a project, between its pack scripts. */
export function packerFor(project: Project, options: ScriptOptions): Packer {
  const { byName, byLocation } = directoryOf(project)
  const directory = { byName: new Map(byName), byLocation: new Map(byLocation) }
  const members = new Map(project.workspaces.map((workspace) => [workspace.path, workspace]))
  const around = { root: project.root.path, workspaces: [...members.keys()] }
  return Effect.fnUntraced(function* (before: Workspace) {
    yield* runEvents(project, before, ["prepack", "prepare"], options)
    const workspace = yield* rereadPackage(before)
    // A script may have set the version, and the dependents that follow must ask for the one that was packed.
    if (members.has(workspace.path)) {
      directory.byName.set(before.name, workspace)
      directory.byLocation.set(workspace.location, workspace)
    }
    const file = yield* attempt(() => publishedManifest(directory, workspace), ManifestError, WorkspaceError)
    const identity = yield* attempt(() => identityOf(file.json, file.path), ManifestError)
    const manifestFor = (folder: string): Uint8Array | undefined => {
      const sibling = members.get(folder)
      return folder === workspace.path ? bytesOf(file) : sibling && bytesOf(publishedManifest(directory, sibling))
    }
    // Else each tarball would hold the one before it.
    const without = [workspace.path, destinationOf(project)].map((folder) => join(folder, filenameOf(identity)))
    const { bytes, files, bundle } = yield* packFolder(workspace, { around, manifestFor, without })
    if (bundle.missing.length > 0) {
      const message = `${workspace.name} bundles what is not installed: ${bundle.missing.join(", ")}`
      return yield* new ManifestError({
        code: "EBUNDLE",
        message,
        file: file.path,
        hint: "Run ws-effect install first."
      })
    }
    yield* runEvents(project, workspace, ["postpack"], options)
    return { ...identity, json: file.json, bytes, files, source: workspace }
  })
}

/** The same as a release does it, with `prepublishOnly` first. */
export function releasePackerFor(project: Project, options: ScriptOptions): Packer {
  const packOne = packerFor(project, options)
  return Effect.fnUntraced(function* (workspace: Workspace) {
    yield* runEvents(project, workspace, ["prepublishOnly"], options)
    return yield* packOne(yield* rereadPackage(workspace))
  })
}
