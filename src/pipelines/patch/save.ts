// Changes a project's patches and installs them. If the install fails, the files and package.json are as they were.
import { Buffer } from "node:buffer"
import { mkdirSync, rmdirSync, rmSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, ManifestError } from "../../model/errors.ts"
import { locationOf } from "../../model/location.ts"
import { sourceFromValues } from "../../project/config/sources.ts"
import { bytesOf } from "../../project/manifest/manifests.ts"
import {
  type DeclaredPatch,
  declaredPatches,
  parseSelector,
  patchFileAt,
  withDeclaredPatches
} from "../../project/patches/declared.ts"
import { type Project, type ProjectSite, readProject, withSettings } from "../../project/workspaces/project.ts"
import { writeRevocably } from "../../system/files/transaction.ts"
import { install } from "../install/install.ts"
import { keyOf, type PackageId, type Patching } from "./originals.ts"

interface PatchChange {
  readonly added?: { readonly patch: DeclaredPatch; readonly text: string } | undefined
  readonly removedKeys: readonly string[]
  /** For a patch of a version that may not be installed yet. */
  readonly isLockOnly?: boolean | undefined
}

export const patchesOf = (project: Project): Patching<DeclaredPatch[]> =>
  attempt(() => declaredPatches(project.root), ManifestError)

/** The key and the file in `patches-dir` for one version's patch. */
export const placeOf = ({ root, config }: Project, id: PackageId): Patching<DeclaredPatch> =>
  attempt(() => {
    const file = patchFileAt(root, join(config.settings["patches-dir"], `${keyOf(id)}.patch`))
    return { ...parseSelector(keyOf(id)), path: locationOf(root.path, file) }
  }, ManifestError)

/** Patches are the root's, wherever the command was typed. One that is unused must not stand in the way of another. */
function wholeProject({ site }: Project, isLockOnly: boolean): ProjectSite {
  const flags = { "allow-unused-patches": true }
  const config = { ...site.config, sources: [sourceFromValues(flags), ...site.config.sources] }
  const everything = { workspace: [], workspaces: undefined, group: [], filter: [] }
  const lockOnly = isLockOnly && { "package-lock-only": true }
  return withSettings({ ...site, config, nearest: site.root }, { ...flags, ...everything, ...lockOnly })
}

function removeEmptyFolders(root: string, from: string): void {
  bestEffort(() => {
    for (let folder = from; folder.length > root.length; folder = dirname(folder)) rmdirSync(folder)
  })
}

export const savePatches = (
  project: Project,
  { added, removedKeys, isLockOnly = false }: PatchChange
): Patching<void> =>
  Effect.gen(function* () {
    const { root } = project
    const before = yield* patchesOf(project)
    const after = [...before.filter(({ key }) => !removedKeys.includes(key)), ...(added ? [added.patch] : [])]
    const kept = [...new Map(after.map((patch) => [patch.key, patch])).values()]
    const fileOf = ({ path }: DeclaredPatch): string | undefined => bestEffort(() => patchFileAt(root, path))
    const inUse = new Set(kept.map(fileOf))
    const orphans = before.filter(({ key }) => removedKeys.includes(key)).flatMap((patch) => fileOf(patch) ?? [])
    if (project.config.settings["dry-run"]) return

    yield* Effect.gen(function* () {
      if (added) {
        const file = join(root.path, added.patch.path)
        yield* Effect.acquireRelease(
          attempt(() => mkdirSync(dirname(file), { recursive: true })),
          () => Effect.sync(() => removeEmptyFolders(root.path, dirname(file)))
        )
        yield* writeRevocably(file, Buffer.from(added.text))
      }
      const manifest = yield* attempt(() => withDeclaredPatches(root, kept), ManifestError)
      yield* writeRevocably(manifest.path, bytesOf(manifest))
      yield* install(yield* readProject(wholeProject(project, isLockOnly)), { skipsOwnScripts: true })
    }).pipe(Effect.scoped)
    for (const file of orphans.filter((orphan) => !inUse.has(orphan))) {
      yield* attempt(() => rmSync(file, { force: true }))
      removeEmptyFolders(root.path, dirname(file))
    }
  })
