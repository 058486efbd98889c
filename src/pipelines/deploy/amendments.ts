// The patches and extensions of a deployment. The new folder is a project of its own, and gets its own copy of each.
import { Buffer } from "node:buffer"
import { existsSync, readFileSync } from "node:fs"
import { join, posix } from "node:path"
import * as Effect from "effect/Effect"
import type { LockEntry } from "../../lockfile/lockfile.ts"
import type { AppliedPatch } from "../../model/amendments.ts"
import { attempt, type Failure, ManifestError } from "../../model/errors.ts"
import { childOf, type Location, locationOf, splitInstalled } from "../../model/location.ts"
import { labelOf } from "../../model/manifest.ts"
import { appendTo, isEmpty, type JsonObject } from "../../model/records.ts"
import type { Tree, TreeNode } from "../../model/tree.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import { patchFileAt, readPatch } from "../../project/patches/declared.ts"
import { findExtensionFile } from "../../project/patches/extension-file.ts"
import { type ScriptedPatch, scriptedPatches } from "../../project/patches/patches.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { checkPatchable } from "../../resolve/ideal/patching.ts"
import type { DeployPlan } from "./plan.ts"

export interface DeployedAmendments {
  /** For the new package.json. */
  readonly fields: JsonObject
  readonly files: ReadonlyMap<Location, Uint8Array>
  /** The plan's entries with their patches, and the root's with its hashes. */
  readonly entries: DeployPlan["entries"]
}

const newline = Buffer.from("\n")

const keyOf = ({ name, manifest }: TreeNode): string => labelOf(name, manifest)

/** patch-package goes by the folder. Under a layout other than the lockfile's, only the version is left to go by. */
function targetsOf(tree: Tree, { owner, parents, name, version }: ScriptedPatch): TreeNode[] {
  const inPlace = tree.get([...parents, name].reduce(childOf, owner.location))
  const copies = [...tree.values()].filter((node) => node.name === name && node.manifest.version === version)
  return inPlace && copies.length === 0 ? [inPlace] : copies
}

/** The same diff with its paths from the package's root, where patch-package has them from the project's. */
const rerooted = ({ file, parents, name }: ScriptedPatch): Effect.Effect<Uint8Array, Failure> =>
  Effect.gen(function* () {
    const { withoutPrefix } = yield* Effect.promise(() => import("../../project/patches/edits.ts"))
    const prefix = `${[...parents, name].reduce(childOf, "")}/`
    return yield* attempt(() => withoutPrefix({ file, bytes: readFileSync(file) }, prefix), ManifestError)
  })

/** The diffs for each deployed `name@version`, in the order in which the project's install applies them. */
const diffsFor = Effect.fnUntraced(function* (project: Project, tree: Tree, nodes: ReadonlySet<TreeNode>) {
  const diffs = new Map<string, Uint8Array[]>()
  for (const node of nodes) {
    const path = node.amendments?.patched?.path
    if (path !== undefined) diffs.set(keyOf(node), [yield* readPatch(project.root, path)])
  }
  for (const patch of yield* attempt(() => scriptedPatches(project))) {
    const targets = targetsOf(tree, patch).filter((node) => nodes.has(node))
    yield* attempt(() => checkPatchable(tree, targets), ManifestError)
    for (const key of new Set(targets.map(keyOf))) {
      const diff = Buffer.from(yield* rerooted(patch))
      // Several workspaces may each have a copy of one patch.
      if (!diffs.get(key)?.some((earlier) => diff.equals(earlier))) appendTo(diffs, key, diff)
    }
  }
  return diffs
})

export const deployedAmendments = (
  project: Project,
  workspace: Workspace,
  tree: Tree,
  { entries, packages, localModules }: DeployPlan
): Effect.Effect<DeployedAmendments, Failure> =>
  Effect.gen(function* () {
    const { root } = project
    const files = new Map<Location, Uint8Array>()
    const nodes = new Set(packages.values())
    const patches = new Map<string, AppliedPatch>()
    for (const [key, diffs] of yield* diffsFor(project, tree, nodes)) {
      const declared = [...nodes].find((node) => keyOf(node) === key)?.amendments?.patched?.path
      const isAsDeclared = declared !== undefined && diffs.length === 1
      const usual = isAsDeclared ? locationOf(root.path, patchFileAt(root, declared)) : `patches/${key}.patch`
      const isTaken = !(isAsDeclared && workspace.location === "") && existsSync(join(workspace.path, usual))
      const path = isTaken || splitInstalled(usual) ? posix.join(localModules, ".patches", `${key}.patch`) : usual
      const bytes = Buffer.concat(
        diffs.flatMap((diff, at) => (at === 0 || diffs[at - 1]?.at(-1) === newline[0] ? [diff] : [newline, diff]))
      )
      files.set(path, bytes)
      patches.set(key, { integrity: hashOf(bytes), path })
    }
    const extension = yield* findExtensionFile(project)
    if (extension) files.set(`.npm-extension.${extension.format}`, extension.bytes)

    const patched: Record<Location, LockEntry> = { ...entries, "": { ...tree.get("")?.amendments } }
    for (const [location, node] of packages)
      patched[location] = { ...entries[location], patched: patches.get(keyOf(node)) }
    const patchedDependencies = Object.fromEntries([...patches].map(([key, { path }]) => [key, path]))
    return {
      files,
      entries: patched,
      fields: {
        patchedDependencies: isEmpty(patchedDependencies) ? undefined : patchedDependencies,
        packageExtensions: root.manifest.packageExtensions
      }
    }
  })
