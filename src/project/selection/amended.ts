// The packages that a changed patch, override or extension is meant for, whether or not the lockfile shows it yet.
import { resolve } from "node:path"
import { isDeepStrictEqual } from "node:util"
import { lockfileName } from "../../lockfile/lockfile.ts"
import { isWithin, type Location, locationOf, splitInstalled } from "../../model/location.ts"
import { objectAt, own } from "../../model/records.ts"
import { isRange, satisfies } from "../../model/versions.ts"
import type { Snapshot } from "../git/comparison.ts"
import { parseSelector, type Selector } from "../patches/declared.ts"
import { extensionPaths } from "../patches/extension-file.ts"
import { patchFolders, scriptedPatch } from "../patches/patches.ts"
import type { Project } from "../workspaces/project.ts"

type Target = Pick<Selector, "name" | "range">

function changedKeys(before: Snapshot, after: Snapshot, field: string): Target[] {
  const [was, is] = [objectAt(before.root.manifest, field), objectAt(after.root.manifest, field)]
  return Object.keys({ ...was, ...is })
    .filter((key) => !isDeepStrictEqual(own(was, key), own(is, key)))
    .map(parseSelector)
}

function editedPatches(before: Snapshot, after: Snapshot, files: readonly Location[]): Target[] {
  const { root, lockfile } = after
  const locate = (path: string): Location => locationOf(root.path, resolve(root.path, path))
  const declared = Object.entries(objectAt(root.manifest, "patchedDependencies"))
    .filter(([, path]) => files.includes(locate(String(path))))
    .map(([key]) => parseSelector(key))
  const folders = [...patchFolders(before), ...patchFolders(after)].map(locate)
  const isLocked = (name: string, version: string): boolean =>
    Object.entries(lockfile?.packages ?? {}).some(
      ([location, entry]) => entry.version === version && splitInstalled(location)?.name === name
    )
  const scripted = files
    .filter((file) => folders.some((folder) => isWithin(file, folder)))
    .flatMap((file) => scriptedPatch(file, root))
    // patch-package also applies a patch that was made for another version.
    .map(({ name, version }) => ({ name, range: isLocked(name, version) ? version : undefined }))
  return [...declared, ...scripted]
}

export interface Amended {
  readonly isAny: boolean
  readonly includes: (name: string, version: string | undefined) => boolean
}

export function amendedPackages(
  project: Project,
  before: Snapshot,
  after: Snapshot,
  files: readonly Location[]
): Amended {
  // Only running an extension file tells what it changes, and the lockfile then has the answer.
  const isExtensionEdited = extensionPaths(project).some((path) => files.includes(locationOf(project.root.path, path)))
  if (isExtensionEdited && !files.includes(lockfileName)) return { isAny: true, includes: () => true }
  const targets = [
    ...["overrides", "packageExtensions", "patchedDependencies"].flatMap((field) => changedKeys(before, after, field)),
    ...editedPatches(before, after, files)
  ]
  const fits = (version: string | undefined, range: string | undefined): boolean =>
    !version || !range || !isRange(range) || satisfies(version, range)
  return {
    isAny: targets.length > 0,
    includes: (name, version) => targets.some((target) => target.name === name && fits(version, target.range))
  }
}
