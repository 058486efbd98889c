// Moves a patch to another version of its package, by a three-way merge of each file that it changes.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { basename, join } from "node:path"
import * as Effect from "effect/Effect"
import valid from "semver/functions/valid.js"
import { writeEdits } from "../../install/reify/patch-nodes.ts"
import { attempt, ManifestError, UsageError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { accepts } from "../../model/versions.ts"
import { filesOf } from "../../packages/store/entry.ts"
import { runGit } from "../../project/git/git.ts"
import { type DeclaredPatch, isExact, parseSelector, patchFor, readPatch } from "../../project/patches/declared.ts"
import { editsOf, type FileEdits } from "../../project/patches/edits.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { Host } from "../../system/host/host.ts"
import { report } from "../../system/host/reporter.ts"
import { diffFolders } from "./diff-folders.ts"
import { makeEditFolder, writeUpdateNote } from "./edit-folder.ts"
import { copyOut, currentTree, fetchOriginal, keyOf, type Patching, versionsOf } from "./originals.ts"
import { patchesNamed } from "./patch.ts"
import { patchesOf, placeOf, savePatches } from "./save.ts"

export interface PatchUpdate {
  readonly from: DeclaredPatch
  readonly to: DeclaredPatch
  /** Where the merge needs a person: the folder to edit and then commit, and the files in it. */
  readonly conflict?: { readonly folder: string; readonly files: readonly string[] }
}

const refuse = (code: string, message: string, hint?: string): UsageError => new UsageError({ code, message, hint })

function versionsToMerge(patch: DeclaredPatch, present: readonly string[], to: string | undefined): [string, string] {
  const old = valid(parseSelector(basename(patch.path, ".patch")).range) ?? valid(patch.range)
  if (!old) {
    const hint = "Name its file like <name>@<version>.patch."
    throw refuse("EPATCHBASE", `Nothing says which version ${patch.path} was made for`, hint)
  }
  if (to !== undefined && !valid(to)) throw refuse("EPATCHBADTO", `"${to}" is not a version`)
  const next = valid(to) ?? present.find((version) => isExact(patch) || accepts(patch.range ?? "*", version))
  if (!next) throw refuse("EPATCHSTALE", `The project has no version of ${patch.key}`, "Pass --to <version>.")
  if (next === old) throw refuse("EPATCHNOOP", `${patch.path} is for version ${next} already`, "Pass --to <version>.")
  return [old, next]
}

/** `edits` of the files in `oldFolder`, made to those in `newFolder`. */
const merge = Effect.fnUntraced(function* (
  { config }: Project,
  edits: FileEdits,
  [oldFolder, newFolder]: readonly [string, string],
  scratch: string
) {
  const git = { config, cwd: scratch, env: (yield* Host).env }
  const merged = new Map(edits)
  const conflicts: string[] = []
  for (const [path, patched] of edits) {
    const read = (folder: string) => attempt(() => unlessAbsent(() => readFileSync(join(folder, path))))
    const [old, next] = [yield* read(oldFolder), yield* read(newFolder)]
    if (old && next ? old.equals(next) : old === next) continue
    if (!next || !patched) {
      // One side has deleted what the other has changed. The folder gets the side that is left.
      if (next) merged.delete(path)
      if (next || patched) conflicts.push(path)
      continue
    }
    const sides = Object.entries({ published: next, old: old ?? "", patched })
    for (const [name, content] of sides) yield* attempt(() => writeFileSync(join(scratch, name), content))
    const { exitCode, stderr } = yield* runGit(git, ["merge-file", ...sides.map(([name]) => name)])
    // Up to 127, git's exit code counts conflicts.
    if (exitCode < 0 || exitCode > 127) return yield* refuse("EPATCHBASE", `git cannot merge ${path}: ${stderr.trim()}`)
    if (exitCode > 0) conflicts.push(path)
    merged.set(path, yield* attempt(() => readFileSync(join(scratch, "published"))))
  }
  return { edits: merged, conflicts }
})

/** Changes the patch, package.json and the lockfile. node_modules follows with the next install. */
export const updatePatch = (project: Project, argument: string): Patching<PatchUpdate> =>
  Effect.gen(function* () {
    const named = yield* patchesNamed(project, argument)
    const from = named.length === 1 ? named[0] : undefined
    if (!from) {
      const keys = named.map(({ key }) => key).join(", ")
      return yield* refuse("EPATCHAMBIGUOUS", `${argument} has several patches: ${keys}`, "Name one in full.")
    }
    const { name } = from
    const tree = yield* currentTree(project)
    const present = versionsOf(tree, name)
    const [old, version] = yield* attempt(() => versionsToMerge(from, present, project.config.settings.to), UsageError)
    const to = yield* placeOf(project, { name, version })
    const patches = yield* patchesOf(project)
    if (patches.some(({ key }) => key === to.key && key !== from.key)) {
      return yield* refuse("EPATCHEXISTS", `${to.key} has a patch already`, "Remove one with ws-effect patch rm.")
    }

    const oldFolder = filesOf((yield* fetchOriginal(project, tree, { name, version: old })).entry)
    const next = yield* fetchOriginal(project, tree, { name, version })
    const file = { file: join(project.root.path, from.path), bytes: yield* readPatch(project.root, from.path) }
    const edits = yield* attempt(() => editsOf(file, oldFolder, keyOf({ name, version: old })), ManifestError)
    const scratch = yield* Effect.acquireRelease(
      attempt(() => mkdtempSync(join(tmpdir(), "ws-effect-merge-"))),
      (folder) => Effect.ignore(attempt(() => rmSync(folder, { recursive: true, force: true })))
    )
    const merged = yield* merge(project, edits, [oldFolder, filesOf(next.entry)], scratch)
    const fill = (folder: string): void => {
      copyOut(next, folder)
      writeEdits(folder, merged.edits)
    }
    // A range may still be what patches another version.
    const isSpent = yield* attempt(
      () => isExact(from) || !present.some((one) => patchFor([...patches, to], name, one)?.key === from.key),
      ManifestError
    )
    // Where the new version is not installed yet, it is about to take the old one's place.
    if (present.includes(old) && present.includes(version) && isExact(from)) {
      yield* report(warning("WPATCH", `The project still has ${name}@${old}, which loses ${from.path}`))
    }
    if (merged.conflicts.length > 0) {
      const folder = yield* attempt(() => makeEditFolder(project, { name, version }, next.name), UsageError)
      yield* attempt(() => fill(folder))
      yield* attempt(() => writeUpdateNote(folder, name, isSpent ? from.key : undefined))
      return { from, to, conflict: { folder, files: merged.conflicts } }
    }

    const folder = join(scratch, "package")
    yield* attempt(() => fill(folder))
    const { text, leftOut } = yield* attempt(() => diffFolders(filesOf(next.entry), folder), UsageError)
    if (leftOut.length > 0) yield* report(warning("WPATCH", `The new patch leaves out ${leftOut.join(", ")}`))
    if (text === "") {
      return yield* refuse(
        "EPATCHEMPTY",
        `${to.key} has the patch's changes itself`,
        `Run ws-effect patch rm ${from.key}.`
      )
    }
    yield* savePatches(project, {
      added: { patch: to, text },
      removedKeys: isSpent ? [from.key] : [],
      isLockOnly: true
    })
    return { from, to }
  }).pipe(Effect.scoped)
