import * as Effect from "effect/Effect"
import type { Lockfile } from "../../lockfile/lockfile.ts"
import { Lockfiles, lockfilePath } from "../../lockfile/lockfiles.ts"
import { type LockfileFormat, serializeLockfile } from "../../lockfile/serialize.ts"
import { attempt, type Failure, LockfileError, ManifestError, UsageError } from "../../model/errors.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import type { Tree } from "../../model/tree.ts"
import { type Downloads, makeDownloads } from "../../packages/fetch/downloads.ts"
import type { Fetcher } from "../../packages/fetch/fetcher.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import { installedName } from "../../project/manifest/declarations.ts"
import { denoJsonOf, withFileBeside } from "../../project/manifest/manifest-file.ts"
import type { ManifestFile, Manifests } from "../../project/manifest/manifests.ts"
import { type Selection, selectedLocations } from "../../project/selection/select.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { isAbsent, withAbsentWorkspaces } from "../../project/workspaces/absent.ts"
import { lockByRealPath, lockedPaths } from "../../project/workspaces/linked-folders.ts"
import { everyPackage, type Project, requireManifest } from "../../project/workspaces/project.ts"
import { catalogNameOf, directoryOf, expandCatalog, isCatalogSpec } from "../../project/workspaces/protocols.ts"
import { parseAddition } from "../../resolve/edit/additions.ts"
import { type Declared, declareChanges } from "../../resolve/edit/edits.ts"
import { type RangeMove, withMovedRanges } from "../../resolve/edit/moved-ranges.ts"
import { saveRanges, withSavedSpecs } from "../../resolve/edit/saved-ranges.ts"
import { withCommittedAddresses } from "../../resolve/ideal/git-paths.ts"
import { mendContested } from "../../resolve/ideal/mend.ts"
import { Resolver } from "../../resolve/ideal/resolver.ts"
import { type JsonStyle, styleOf } from "../../system/files/json.ts"
import { plainUtf8, type TextFile } from "../../system/files/text.ts"
import type { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { inSpan } from "../../system/host/span.ts"
import { planPatches, withPatchStamps } from "./plan-patches.ts"
import { checkSiblingRanges, lockfileWarnings } from "./plan-warnings.ts"

/** What to change. With nothing set, the lockfile is only brought in line with the manifests. */
export interface PlanRequest {
  /** Specs to add to the selected packages, as typed after `install`. */
  readonly add?: readonly string[] | undefined
  /** Names to remove from them. */
  readonly remove?: readonly string[] | undefined
  /** Locked packages to resolve anew: some names, `all`, or those that are there more than once. */
  readonly update?: readonly string[] | "all" | "duplicates" | undefined
  /** Declared ranges to rewrite before resolving. */
  readonly moves?: readonly RangeMove[] | undefined
  /** As `ci`: fail where the lockfile is missing or out of date. */
  readonly frozen?: boolean | undefined
}

/** What an install would leave in the project's own files. Nothing has been written. */
export interface Plan {
  /** With its manifests as they would be. */
  readonly project: Project
  readonly tree: Tree
  readonly lockfile: TextFile
  /** The package.json files that would change. */
  readonly manifests: readonly ManifestFile[]
}

export type PlanServices = Host | Reporter | Manifests | Lockfiles | Registry | Fetcher | Resolver

/** A project with its lockfile and selection, checked for all that can be known without the network. */
interface PlanInputs {
  readonly project: Project
  readonly lock: Lockfile | undefined
  readonly selection: Selection
}

/** The lockfile, for a command that may not write it. */
export const settledLockfile = (root: string, command: string): Effect.Effect<Lockfile, Failure, Lockfiles> =>
  Effect.gen(function* () {
    const lock = yield* (yield* Lockfiles).read(root)
    if (lock && !lock.conflict) return lock
    const message = lock ? "The lockfile has merge conflict markers" : `${command} needs a lockfile, and there is none`
    const hint = "Run ws-effect install and commit the lockfile."
    return yield* new LockfileError({ code: "EUSAGE", message, file: lockfilePath(root), hint })
  })

function startingLockfile(
  { root, config }: Project,
  { frozen }: PlanRequest
): Effect.Effect<Lockfile | undefined, Failure, Lockfiles> {
  if (frozen) return settledLockfile(root.path, "ci")
  return config.settings["package-lock"]
    ? Effect.flatMap(Lockfiles, (lockfiles) => lockfiles.read(root.path))
    : Effect.succeed(undefined)
}

export const readPlanInputs = (
  given: Project,
  request: PlanRequest
): Effect.Effect<PlanInputs, Failure, Host | Lockfiles> =>
  Effect.gen(function* () {
    const { settings } = given.config
    if (!request.add?.length) yield* requireManifest(given)
    const found = yield* startingLockfile(given, request)
    const lock = found && lockByRealPath(given, found)
    const isNarrowed =
      given.current !== undefined || settings.workspace.length + settings.group.length + settings.filter.length > 0
    const project = lock && (isNarrowed || settings.workspaces === false) ? withAbsentWorkspaces(given, lock) : given
    return { project, lock, selection: yield* selectionOf(project) }
  })

/** `update --save` raises the ranges of what the selection names directly, but leaves exact versions and tags alone. */
function updatedDeclarations({ project, selection }: PlanInputs, { update, moves }: PlanRequest): Declared[] {
  if (moves || !project.config.settings.save || !update || update === "duplicates") return []
  const directory = directoryOf(project)
  return (selection.explicit ? selection.packages : everyPackage(project)).flatMap((from) =>
    declaredDependencies(from.manifest).flatMap(({ name, type, spec: written }) => {
      // A catalog's range also binds those who were not selected, and so not updated.
      const catalog = isCatalogSpec(written) && !selection.explicit ? catalogNameOf(written) : undefined
      const spec = catalog ? expandCatalog(directory, from, name, written) : written
      const isRaised =
        (update === "all" || update.includes(name)) && /[~^*<>x|]/.test(spec) && !/^[a-z]{2,}$/.test(spec)
      return isRaised ? [{ location: from.location, name, type, catalog }] : []
    })
  )
}

const manifestFiles = (project: Project): ManifestFile[] =>
  everyPackage(project).flatMap(({ file }) => withFileBeside(file))

/** npm's lockfile is laid out like package.json. A deno.json, with its comments, is no model for it. */
const lockfileStyle = ({ deno, text }: ManifestFile): JsonStyle => styleOf(deno ? "{}" : text)

/** An import may be named by its key. */
function withInstalledNames(project: Project, request: PlanRequest): PlanRequest {
  const { update } = request
  if (typeof update !== "object") return request
  const files = everyPackage(project).flatMap(({ file }) => (denoJsonOf(file) ? [file] : []))
  const names = update.flatMap((name) => [name, ...files.map((file) => installedName(file, name))])
  return { ...request, update: [...new Set(names)] }
}

/** As `Plan`, but the lockfile's text is made only when asked for. */
export type Resolution = Omit<Plan, "lockfile"> & { readonly lockfile: () => TextFile }

export const resolveProject = (
  inputs: PlanInputs,
  given: PlanRequest,
  downloads: Downloads
): Effect.Effect<Resolution, Failure, PlanServices> =>
  Effect.gen(function* () {
    const request = withInstalledNames(inputs.project, given)
    const { selection } = inputs
    const before = yield* withPatchStamps(inputs.project)
    const lock = inputs.lock && (yield* mendContested(before.config, inputs.lock))
    const { add = [], remove = [], update, frozen = false } = request
    const { settings } = before.config
    const additions = yield* Effect.forEach(add, (argument) => parseAddition(before, downloads, argument), {
      concurrency: 8
    })
    const targets = selection.packages.filter((workspace) => workspace === before.root || !isAbsent(workspace))
    const edited = yield* attempt(
      () => declareChanges(withMovedRanges(before, request.moves), targets, additions, remove),
      UsageError,
      ManifestError
    )
    yield* checkSiblingRanges(edited.project)
    const saved = [...edited.declared, ...updatedDeclarations(inputs, request)]
    const savedFor = (tree: Tree): Project => saveRanges(edited.project, tree, saved)
    const resolved = yield* (yield* Resolver).resolve({
      project: edited.project,
      lock,
      frozen,
      downloads,
      savedFor,
      requested: edited.declared.map(({ location, name }) => [location, name]),
      update: update && { names: update === "all" ? undefined : update, within: selectedLocations(selection) }
    })
    const declared = yield* attempt(() => savedFor(resolved), ManifestError)
    const { project, tree } = yield* planPatches(declared, withSavedSpecs(resolved, declared), {
      frozen,
      removed: remove,
      downloads
    })
    yield* report(...(yield* lockfileWarnings(project, lock, tree)))
    const texts = new Map(manifestFiles(before).map(({ path, text }) => [path, text]))
    // When it updates everything, npm starts version 4 over: without its heading, and as 3 if nothing needs 4.
    const isNew = update === "all" && !selection.explicit && lock?.version === 4
    const earlier = isNew ? undefined : lock?.version
    const format: LockfileFormat = {
      version: ([2, 4] as const).find((kept) => kept === Number(settings["lockfile-version"] ?? earlier)) ?? 3,
      style: lockfileStyle(project.root.file),
      omitRegistryUrls: settings["omit-lockfile-registry-resolved"],
      unknown: lock?.unknown ?? {},
      earlier: isNew && lock ? { packages: lock.written ?? lock.packages } : lock,
      spellings: lockedPaths(project, lock)
    }
    return {
      project,
      tree,
      manifests: manifestFiles(project).filter(({ path, text }) => texts.get(path) !== text),
      lockfile: () => ({
        text: serializeLockfile(withCommittedAddresses(tree), format),
        encoding: lock?.file.encoding ?? plainUtf8
      })
    }
  })

/** Resolves a project's dependencies, and gives the lockfile and manifests that an install would write. */
export const plan = (project: Project, request: PlanRequest = {}): Effect.Effect<Plan, Failure, PlanServices> =>
  Effect.gen(function* () {
    const inputs = yield* readPlanInputs(project, request)
    const downloads = yield* makeDownloads(
      { root: project.root.path, config: project.config, preparationOf: () => undefined },
      () => false
    )
    const resolution = yield* inSpan("resolve", resolveProject(inputs, request, downloads))
    return { ...resolution, lockfile: resolution.lockfile() }
  }).pipe(Effect.scoped)
