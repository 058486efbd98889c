// Which version of a package is meant, and its files as they were published.
import * as Effect from "effect/Effect"
import { installedTree, lockedTree } from "../../install/actual/installed.ts"
import { attempt, type Failure, ManifestError, ResolveError, UsageError } from "../../model/errors.ts"
import { sourceOf } from "../../model/source.ts"
import { isRegistrySpec, parseArgument } from "../../model/spec.ts"
import type { Tree, TreeNode } from "../../model/tree.ts"
import { accepts, compareVersions } from "../../model/versions.ts"
import { makeDownloads } from "../../packages/fetch/downloads.ts"
import type { StoredPackage } from "../../packages/store/entry.ts"
import { importPackage } from "../../packages/store/import.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { makeChooser } from "../../resolve/ideal/choose.ts"
import { checkPatchable } from "../../resolve/ideal/patching.ts"
import type { InstallServices } from "../install/install.ts"

export type Patching<A> = Effect.Effect<A, Failure, InstallServices>

export interface PackageId {
  /** As `patchedDependencies` names it, which for an alias is not the registry's name. */
  readonly name: string
  readonly version: string
}

export const keyOf = ({ name, version }: PackageId): string => `${name}@${version}`

export const currentTree = (project: Project): Patching<Tree> =>
  Effect.flatMap(lockedTree(project), (tree) => (tree ? Effect.succeed(tree) : installedTree(project)))

const copiesOf = (tree: Tree, name: string): TreeNode[] =>
  [...tree.values()].filter((node) => node.name === name && node.kind === "package")

/** Newest first. */
export function versionsOf(tree: Tree, name: string): string[] {
  const versions = new Set(copiesOf(tree, name).flatMap(({ manifest }) => manifest.version ?? []))
  return [...versions].sort((left, right) => compareVersions(right, left) ?? 0)
}

/** The one version in the project that `name[@range]` means. The registry is asked for a range that matches none. */
export const identify = (project: Project, tree: Tree, argument: string): Patching<PackageId> =>
  Effect.gen(function* () {
    const { name, text, spec } = yield* attempt(() => parseArgument(argument, project.cwd), ResolveError)
    if (name === undefined || !isRegistrySpec(spec)) {
      const message = `"${argument}" is not a package of a registry, and so cannot be patched`
      return yield* new ManifestError({ code: "EPATCHNONREGISTRY", message })
    }
    const versions = versionsOf(tree, name).filter((version) => text === "" || accepts(spec.selector, version))
    const [version] = versions
    if (versions.length > 1) {
      const message = `The project has several versions of ${name}: ${versions.join(", ")}`
      return yield* new UsageError({ code: "EPATCHAMBIGUOUS", message, hint: `Name one, as in ${name}@${version}.` })
    }
    if (version !== undefined) return { name, version }
    if (text === "") {
      const links = [...tree.values()].filter((node) => node.name === name && node.kind === "link")
      yield* attempt(() => checkPatchable(tree, links), ManifestError)
      const hint = "Install it first, or name a version."
      return yield* new UsageError({ code: "EPATCHNOTINSTALLED", message: `The project has no ${name}`, hint })
    }
    const { manifest } = yield* (yield* makeChooser(project.config, () => {})).choose(spec)
    return { name, version: manifest.version ?? text }
  }).pipe(Effect.scoped)

/** The very tarball that is locked, or else the registry's. */
export const fetchOriginal = (project: Project, tree: Tree, { name, version }: PackageId): Patching<StoredPackage> =>
  Effect.gen(function* () {
    const copies = copiesOf(tree, name)
    const same = copies.filter(({ manifest, bundled }) => manifest.version === version && !bundled)
    yield* attempt(() => checkPatchable(tree, same), ManifestError)
    const context = { root: project.root.path, config: project.config, preparationOf: () => undefined }
    const downloads = yield* makeDownloads(context, () => false)
    const unlocked = { name: copies[0]?.manifest.name ?? name, version, resolved: undefined, integrity: undefined }
    return yield* downloads.fetch(same[0] ? sourceOf(same[0]) : unlocked)
  }).pipe(Effect.scoped)

export function copyOut({ entry, fileCount }: StoredPackage, destination: string): void {
  importPackage({ entry, fileCount, destination, isPrivate: true, without: [] }, ["copy"])
}
