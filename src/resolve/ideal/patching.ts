// Gives each package of a resolved tree the patch that is meant for it. A patch never changes what is resolved.
import * as Effect from "effect/Effect"
import { lockfilePath } from "../../lockfile/lockfiles.ts"
import type { AppliedPatch } from "../../model/amendments.ts"
import { amend, attempt, type Failure, LockfileError, ManifestError } from "../../model/errors.ts"
import { notice, warning } from "../../model/events.ts"
import { labelOf } from "../../model/manifest.ts"
import { isEmpty, objectAt } from "../../model/records.ts"
import { isRegistrySpec, tryParseSpec } from "../../model/spec.ts"
import { incomingEdges, isSource, type Tree, type TreeNode } from "../../model/tree.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import {
  type DeclaredPatch,
  declaredPatches,
  patchFor,
  readPatch,
  withDeclaredPatches
} from "../../project/patches/declared.ts"
import { type Project, withManifests } from "../../project/workspaces/project.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

export interface PatchingRules {
  /** Fail where the lockfile has other patches. */
  readonly frozen: boolean
  readonly allowsUnused: boolean
  /** Names that are being uninstalled, whose keys go with them. */
  readonly removed: readonly string[]
}

export const withPatch = (node: TreeNode, patched: AppliedPatch | undefined): TreeNode => ({
  ...node,
  amendments: { ...node.amendments, patched }
})

function checkWorkspaces({ workspaces }: Project): void {
  const holder = workspaces.find(({ manifest }) => !isEmpty(objectAt(manifest, "patchedDependencies")))
  if (!holder) return
  const message = `The workspace ${holder.name} has patchedDependencies, which only the root may have`
  throw new ManifestError({ code: "EPATCHWORKSPACE", message, file: holder.file.path, hint: "Move it to the root." })
}

/** Throws a ManifestError unless all who use the node ask the registry for it. */
export function checkPatchable(tree: Tree, nodes: readonly TreeNode[]): void {
  const incoming = nodes.length > 0 ? incomingEdges(tree) : undefined
  for (const { location, name, kind, manifest } of nodes) {
    const specs = incoming?.get(location)?.map(({ edge }) => tryParseSpec(edge.name, edge.spec, "/")) ?? []
    if (kind === "package" && specs.every((spec) => spec && isRegistrySpec(spec))) continue
    const message = `${labelOf(name, manifest)} does not come from a registry, and so cannot be patched`
    throw new ManifestError({ code: "EPATCHNONREGISTRY", message, hint: "Edit it at its source." })
  }
}

/** A name that a workspace has may also belong to a copy from the registry, and the patch is for that one. */
function matchPatches(tree: Tree, patches: readonly DeclaredPatch[]): Map<TreeNode, DeclaredPatch> {
  const matched = new Map<TreeNode, DeclaredPatch>()
  for (const node of patches.length > 0 ? tree.values() : []) {
    if (isSource(node) || (node.target !== undefined && tree.get(node.target)?.kind === "workspace")) continue
    const patch = patchFor(patches, node.name, node.manifest.version)
    if (patch) matched.set(node, patch)
  }
  checkPatchable(tree, [...matched.keys()])
  return matched
}

const unusedError = ({ root }: Project, unused: readonly DeclaredPatch[]): ManifestError =>
  new ManifestError({
    code: "EPATCHUNUSED",
    message: ["No package matches these patches:", ...unused.map(({ key, path }) => `${key} (${path})`)].join("\n"),
    file: root.file.path,
    hint: "Run ws-effect patch update <name> --to <version>, or patch rm <name>, or install with --allow-unused-patches."
  })

const driftError = ({ root }: Project, changed: readonly TreeNode[]): LockfileError =>
  new LockfileError({
    code: "EUSAGE",
    message: [
      "The lockfile is not in sync with patchedDependencies:",
      ...new Set(
        changed.map(({ name, manifest, locked, amendments }) => {
          const change = locked?.patched ? "has changed" : "is new"
          return `the patch of ${labelOf(name, manifest)} ${amendments?.patched ? change : "is gone"}`
        })
      )
    ].join("\n"),
    file: lockfilePath(root.path),
    hint: "Run ws-effect install and commit the lockfile."
  })

/** The tree with today's patches, and the project without the keys that an uninstall has left unused. */
export const assignPatches = (
  project: Project,
  tree: Tree,
  { frozen, allowsUnused, removed }: PatchingRules
): Effect.Effect<{ readonly project: Project; readonly tree: Tree }, Failure, Reporter> =>
  Effect.gen(function* () {
    const { root } = project
    yield* attempt(() => checkWorkspaces(project), ManifestError)
    const patches = yield* attempt(() => declaredPatches(root), ManifestError)
    const matched = yield* attempt(() => matchPatches(tree, patches), ManifestError).pipe(
      Effect.mapError((failure) => amend(failure, { file: root.file.path }))
    )
    const applied = new Map<DeclaredPatch, AppliedPatch>()
    for (const patch of new Set(matched.values())) {
      applied.set(patch, { integrity: hashOf(yield* readPatch(root, patch.path)), path: patch.path })
    }
    const dropped = patches.filter((patch) => !applied.has(patch) && removed.includes(patch.name))
    const kept = patches.filter((patch) => !dropped.includes(patch))
    const unused = kept.filter((patch) => !applied.has(patch))
    if (unused.length > 0 && !allowsUnused) return yield* unusedError(project, unused)
    for (const { key } of unused) {
      yield* report(warning("WPATCH", `No package matches the patch for ${key}, which will stop a plain install`))
    }

    const changed: TreeNode[] = []
    for (const node of tree.values()) {
      const patch = matched.get(node)
      const [before, now] = [node.amendments?.patched, patch && applied.get(patch)]
      if (before?.integrity !== now?.integrity || before?.path !== now?.path) changed.push(withPatch(node, now))
      if (now && node.bundled) {
        const message = `${node.location} stays unpatched, as it is bundled; patch the package that bundles it`
        yield* report(warning("WPATCH", message))
      }
    }
    if (frozen && changed.length > 0) return yield* driftError(project, changed)
    yield* report(...dropped.map(({ key, path }) => notice(`${key} is no longer patched; ${path} is left in place`)))
    return {
      project: dropped.length > 0 ? withManifests(project, [withDeclaredPatches(root, kept)]) : project,
      tree: changed.length > 0 ? new Map([...tree, ...changed.map((node) => [node.location, node] as const)]) : tree
    }
  })
