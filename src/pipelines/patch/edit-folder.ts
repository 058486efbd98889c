// The folder in which a package is edited. It is the user's work until a patch holds all of it.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { UsageError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isInModules, isOutside, locationOf } from "../../model/location.ts"
import type { JsonObject } from "../../model/records.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { everyPackage, type Project, wouldBeListed } from "../../project/workspaces/project.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { realPathOf } from "../../system/files/folders.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { readText } from "../../system/files/text.ts"
import { keyOf, type PackageId } from "./originals.ts"

/** npm's note in a folder with conflicts, by which `commit` finishes an update. */
export const updateNoteName = ".npm-patch-update.json"

export function writeUpdateNote(folder: string, name: string, removeKey: string | undefined): void {
  writeFileSync(join(folder, updateNoteName), `${JSON.stringify({ name, removeKey: removeKey ?? null })}\n`)
}

/** Throws a UsageError. */
export function readUpdateNote(folder: string): JsonObject | undefined {
  const path = join(folder, updateNoteName)
  const file = readText(path, limits.manifestBytes)
  return file && parseJsonObject(file.text, path, UsageError)
}

/** Whether a folder holds sources of the project, or is one that an install manages. */
export function belongsToProject(project: Project, folder: string): boolean {
  const real = realPathOf(folder)
  const holds = (path: string): boolean => !isOutside(locationOf(real, realPathOf(path)))
  const inCache = !isOutside(locationOf(realPathOf(project.config.cacheFolder), real))
  const inModules = isInModules(locationOf(realPathOf(project.root.path), real))
  return inCache || inModules || everyPackage(project).some(({ path }) => holds(path))
}

/** An empty folder: `edit-dir`, or a new temporary one. Throws a UsageError. */
export function makeEditFolder(project: Project, id: PackageId, packageName: string | undefined): string {
  const { "edit-dir": folder, "ignore-existing": discards } = project.config.settings
  if (folder === undefined) return mkdtempSync(join(tmpdir(), `ws-effect-patch-${keyOf(id).replace("/", "+")}-`))
  if (wouldBeListed(project, folder)) {
    const message = "The folder to edit in would be a workspace, and take the place of the package"
    const hint = "Name a folder that the workspaces field does not match."
    throw new UsageError({ code: "EPATCHUNSAFE", message, file: folder, hint })
  }
  if (entriesOf(folder).length > 0) {
    if (belongsToProject(project, folder)) {
      const message = "The folder to edit in is one of the project's own"
      throw new UsageError({ code: "EPATCHUNSAFE", message, file: folder, hint: "Name a new folder." })
    }
    const isEarlierEdit = packageName !== undefined && foreignManifest(folder)?.name === packageName
    if (!isEarlierEdit || !discards) {
      const hint = isEarlierEdit ? "Commit that edit, or discard it with --ignore-existing." : "Name a new folder."
      throw new UsageError({ code: "ENOTEMPTY", message: "The folder to edit in is not empty", file: folder, hint })
    }
    rmSync(folder, { recursive: true })
  }
  mkdirSync(folder, { recursive: true })
  return folder
}
