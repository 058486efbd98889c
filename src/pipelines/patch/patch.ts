import { rmSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, UsageError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { isSafeName } from "../../model/location.ts"
import { isSource, type Tree } from "../../model/tree.ts"
import { compareVersions } from "../../model/versions.ts"
import { filesOf } from "../../packages/store/entry.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { type DeclaredPatch, parseSelector, patchFor } from "../../project/patches/declared.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { report } from "../../system/host/reporter.ts"
import { diffFolders } from "./diff-folders.ts"
import { belongsToProject, makeEditFolder, readUpdateNote } from "./edit-folder.ts"
import { copyOut, currentTree, fetchOriginal, identify, keyOf, type PackageId, type Patching } from "./originals.ts"
import { patchesOf, placeOf, savePatches } from "./save.ts"

/** Unpacks a package as it was published into a folder to edit, and gives that folder. */
export const addPatch = (project: Project, argument: string): Patching<PackageId & { readonly folder: string }> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const tree = yield* currentTree(project)
    const id = yield* identify(project, tree, argument)
    const original = yield* fetchOriginal(project, tree, id)
    const patches = yield* patchesOf(project)
    const current = yield* attempt(() => patchFor(patches, id.name, id.version), ManifestError)
    const folder = yield* attempt(() => makeEditFolder(project, id, original.name), UsageError)
    yield* attempt(() => copyOut(original, folder))
    if (current) {
      const apply = `git -C ${folder} apply ${resolve(project.root.path, current.path)}`
      const message = `This copy lacks ${current.path}, which a commit will replace. To keep its changes, run: ${apply}`
      yield* report(warning("WPATCH", message))
    }
    return { ...id, folder }
  })

/** A package that is installed only under an alias is patched by that name. */
function idIn(folder: string, tree: Tree): PackageId {
  const { name = "", version = "" } = foreignManifest(folder) ?? {}
  if (!isSafeName(name) || compareVersions(version, version) === undefined) {
    const message = "The folder has no package.json with a name and a version"
    throw new UsageError({ code: "EPATCHNOEDITDIR", message, file: folder, hint: "Make one with ws-effect patch add." })
  }
  const names = [...tree.values()]
    .filter(({ kind, manifest }) => kind === "package" && manifest.name === name && manifest.version === version)
    .map((node) => node.name)
  return { name: names.includes(name) ? name : (names[0] ?? name), version }
}

/** Saves the edits in a folder as a patch, and installs it. Undefined where there are none. */
export const commitPatch = (project: Project, given: string): Patching<DeclaredPatch | undefined> =>
  Effect.gen(function* () {
    const { settings } = project.config
    const folder = resolve(project.cwd, given)
    yield* requireManifest(project)
    const tree = yield* currentTree(project)
    const id = yield* attempt(() => idIn(folder, tree), UsageError)
    const note = yield* attempt(() => readUpdateNote(folder), UsageError)
    const original = yield* fetchOriginal(project, tree, id)
    const { text, leftOut } = yield* attempt(() => diffFolders(filesOf(original.entry), folder), UsageError)
    const isUpdate = note?.name === id.name
    if (isUpdate && /^\+(?:<{7}|>{7}) /m.test(text)) {
      return yield* new UsageError({ code: "EPATCHCONFLICT", message: "Conflict markers are left", file: folder })
    }
    if (leftOut.length > 0) {
      yield* report(warning("WPATCH", `A patch cannot hold ${leftOut.join(", ")}, so ${folder} is kept`))
    }
    if (text === "") {
      yield* report(warning("WPATCH", `Nothing that a patch can hold differs from ${keyOf(id)}`))
      return undefined
    }
    const patch = yield* placeOf(project, id)
    const replaced = isUpdate && typeof note.removeKey === "string" ? [parseSelector(note.removeKey)] : []
    const removedKeys = replaced.filter(({ name }) => name === id.name).map(({ key }) => key)
    yield* savePatches(project, { added: { patch, text }, removedKeys, isLockOnly: isUpdate })
    if (!settings["keep-edit-dir"] && !settings["dry-run"] && leftOut.length === 0) {
      yield* attempt(() => belongsToProject(project, folder) || rmSync(folder, { recursive: true }))
    }
    return patch
  })

/** Each patch, with the number of packages in the tree that it is the best match for. */
export const listPatches = (project: Project): Patching<(DeclaredPatch & { readonly nodes: number })[]> =>
  Effect.gen(function* () {
    const patches = yield* patchesOf(project)
    const nodes = [...(yield* currentTree(project)).values()].filter((node) => !isSource(node) && node.kind !== "link")
    const winners = yield* attempt(
      () => nodes.map(({ name, manifest }) => patchFor(patches, name, manifest.version)),
      ManifestError
    )
    return patches.map((patch) => ({ ...patch, nodes: winners.filter((winner) => winner === patch).length }))
  })

/** All the keys of a name, or the one key that is given in full. Never empty. */
export const patchesNamed = (project: Project, argument: string): Patching<DeclaredPatch[]> =>
  Effect.flatMap(patchesOf(project), (patches) => {
    const named = patches.filter(({ key, name }) => key === argument || name === argument)
    if (named.length > 0) return Effect.succeed(named)
    const message = `patchedDependencies has no patch for ${argument}`
    return new UsageError({ code: "EPATCHNOTFOUND", message, hint: "ws-effect patch ls shows the keys." })
  })

/** Drops keys, and the files that no other key names, and installs the packages as they were published. */
export const removePatches = (project: Project, argument: string): Patching<DeclaredPatch[]> =>
  Effect.tap(patchesNamed(project, argument), (patches) =>
    savePatches(project, { removedKeys: patches.map(({ key }) => key) })
  )
