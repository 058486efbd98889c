// Finds a project's patch files: those of `patchedDependencies`, and those that patch-package applies.
import { basename, join, resolve } from "node:path"
import type { Manifest } from "../../model/manifest.ts"
import { objectAt, stringsIn } from "../../model/records.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { everyPackage } from "../workspaces/project.ts"
import type { Members, Workspace } from "../workspaces/workspace.ts"

const patchDirValues = /(?<=--patch-dir[= ]["']?)[^\s"';&|]+/g

/** The files that a root's `patchedDependencies` names. */
export const declaredPatchFiles = ({ path, manifest }: { path: string; manifest: Manifest }): string[] =>
  stringsIn(objectAt(manifest, "patchedDependencies")).map((file) => resolve(path, file))

function foldersOf({ path, manifest, location }: Workspace): string[] {
  const scripts = Object.values(manifest.scripts ?? {}).filter((script) => script.includes("patch-package"))
  const named = scripts.flatMap((script) => script.match(patchDirValues) ?? [])
  return [
    ...new Set((location === "" || scripts.length > 0 ? ["patches", ...named] : []).map((one) => join(path, one)))
  ]
}

/** Where patch-package keeps its patches: `patches`, and each `--patch-dir` that a script names. */
export const patchFolders = (members: Members): string[] => everyPackage(members).flatMap(foldersOf)

/** A file of patch-package's, named like `parent++@scope+name+1.0.0.patch`. */
export interface ScriptedPatch {
  readonly file: string
  /** The package whose script applies it. */
  readonly owner: Workspace
  /** The packages in whose node_modules it is, outermost first. */
  readonly parents: readonly string[]
  readonly name: string
  readonly version: string
}

const filesBelow = (folder: string): string[] =>
  entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name)
    return entry.isDirectory() ? filesBelow(path) : [path]
  })

/** None where the file is not named as a patch is. */
export function scriptedPatch(file: string, owner: Workspace): ScriptedPatch[] {
  const chain = basename(file).split("++")
  const [, name, version] = /^(@[^+]+\+[^+]+|[^+@]+)\+([^+]*?)(?:\+.*|\.dev)?\.patch$/.exec(chain.pop() ?? "") ?? []
  if (name === undefined || version === undefined) return []
  const parents = chain.map((parent) => parent.replace("+", "/"))
  return [{ file, owner, parents, name: name.replace("+", "/"), version }]
}

/** In the order in which they are applied. */
export function scriptedPatches(members: Members): ScriptedPatch[] {
  const declared = declaredPatchFiles(members.root)
  return everyPackage(members).flatMap((owner) =>
    foldersOf(owner)
      .flatMap(filesBelow)
      .filter((file) => !declared.includes(file))
      .sort()
      .flatMap((file) => scriptedPatch(file, owner))
  )
}
