import { existsSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { parseAddition } from "../edit/additions.ts"
import { type Declared, declareChanges, saveRanges } from "../edit/edits.ts"
import { type Downloads, makeDownloads } from "../fetch/downloads.ts"
import type { Fetcher } from "../fetch/fetcher.ts"
import { styleOf } from "../files/json.ts"
import { plainUtf8, type TextFile } from "../files/text.ts"
import type { Host } from "../host/host.ts"
import { type Reporter, report } from "../host/reporter.ts"
import type { Lockfile } from "../lockfile/lockfile.ts"
import { Lockfiles, lockfilePath } from "../lockfile/lockfiles.ts"
import { serializeLockfile } from "../lockfile/serialize.ts"
import { attempt, type Failure, LockfileError, ManifestError, UsageError, WorkspaceError } from "../model/errors.ts"
import { type Warning, warning } from "../model/events.ts"
import type { Location } from "../model/location.ts"
import { declaredDependencies } from "../model/manifest.ts"
import { isSource, type Tree } from "../model/tree.ts"
import { isAbsent, withAbsentWorkspaces } from "../project/absent.ts"
import type { ManifestFile, Manifests } from "../project/manifests.ts"
import { everyPackage, type Project, requireManifest } from "../project/project.ts"
import { outOfRangeWarning, siblingGraph } from "../project/siblings.ts"
import { mendContested } from "../registry/mend.ts"
import type { Registry } from "../registry/registry.ts"
import { isIncomplete } from "../resolve/complete.ts"
import { Resolver } from "../resolve/resolver.ts"
import type { Selection } from "../selection/select.ts"
import { selectionOf } from "../selection/selection.ts"

/** What to change. With nothing set, the lockfile is only brought in line with the manifests. */
export interface PlanRequest {
  /** Specs to add to the selected packages, as typed after `install`. */
  readonly add?: readonly string[] | undefined
  /** Names to remove from them. */
  readonly remove?: readonly string[] | undefined
  /** Locked packages to resolve anew: some names, `all`, or those that are there more than once. */
  readonly update?: readonly string[] | "all" | "duplicates" | undefined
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
export interface Groundwork {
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

export const layGroundwork = (
  given: Project,
  request: PlanRequest
): Effect.Effect<Groundwork, Failure, Host | Lockfiles> =>
  Effect.gen(function* () {
    const { settings } = given.config
    const root = given.root.path
    if (!request.add?.length) yield* requireManifest(given)
    const lock = request.frozen
      ? yield* settledLockfile(root, "ci")
      : settings["package-lock"]
        ? yield* (yield* Lockfiles).read(root)
        : undefined
    const isNarrowed =
      given.current !== undefined || settings.workspace.length + settings.group.length + settings.filter.length > 0
    const project = lock && (isNarrowed || settings.workspaces === false) ? withAbsentWorkspaces(given, lock) : given
    return { project, lock, selection: yield* selectionOf(project) }
  })

const checkSiblings = (project: Project): Effect.Effect<void, Failure, Reporter> =>
  Effect.flatMap(
    attempt(() => siblingGraph(project), ManifestError, WorkspaceError),
    ({ outOfRange }) => {
      const warnings = outOfRange.map(outOfRangeWarning)
      if (!project.config.settings["strict-workspace-ranges"] || !outOfRange[0]) return report(...warnings)
      const message = warnings.map((each) => each.message.replace(/: [^:]*$/, "")).join("\n")
      const hint = "Change the range or the version. strict-workspace-ranges forbids the registry's copy."
      return new WorkspaceError({ code: "EWORKSPACERANGE", message, file: outOfRange[0].from.file.path, hint })
    }
  )

function lockfileWarnings({ root, config }: Project, lock: Lockfile | undefined, tree: Tree): Warning[] {
  const omitsUrls = config.settings["omit-lockfile-registry-resolved"]
  const gaps = [...tree.values()].filter(
    (node) => node.kind === "package" && !node.bundled && isIncomplete(node, omitsUrls)
  ).length
  const said: [boolean, string, string][] = [
    [
      lock?.conflict !== undefined,
      "WCONFLICT",
      "The lockfile had merge conflicts; both sides' versions are kept where they fit"
    ],
    [
      lock === undefined && config.settings["package-lock"] && existsSync(lockfilePath(root.path)),
      "WEMPTYLOCKFILE",
      "package-lock.json is empty, so every version is chosen anew"
    ],
    [
      lock?.version === 1,
      "WOLDLOCKFILE",
      "The lockfile is version 1; the rest of its packages' metadata came from the registry"
    ],
    [
      gaps > 0 && lock !== undefined,
      "WLOCKGAPS",
      `${gaps} lockfile ${gaps === 1 ? "entry lacks" : "entries lack"} resolved or integrity; ws-effect install --fix-lockfile fills them in`
    ],
    [
      existsSync(join(root.path, "npm-shrinkwrap.json")),
      "WSHRINKWRAP",
      "npm-shrinkwrap.json is ignored; rename it to package-lock.json to use it"
    ]
  ]
  return said.filter(([holds]) => holds).map(([, code, message]) => warning(code, message))
}

/** The tree with its source folders saying what their manifests now say. */
function withSavedSpecs(tree: Tree, project: Project): Tree {
  const updated = new Map(tree)
  for (const { location, manifest } of everyPackage(project)) {
    const node = tree.get(location)
    if (!node || !isSource(node) || node.manifest === manifest) continue
    const specs = new Map(declaredDependencies(manifest).map(({ name, spec }) => [name, spec]))
    const edges = node.edges.map((edge) => {
      const declared = (edge.type !== "workspace" && specs.get(edge.name)) || edge.declared
      return {
        ...edge,
        declared,
        spec: edge.spec === edge.declared && !declared.startsWith("catalog:") ? declared : edge.spec
      }
    })
    updated.set(location, { ...node, manifest, edges })
  }
  return updated
}

/** `update --save` raises the ranges of what the selection names directly, but leaves exact versions and tags alone. */
function updatedDeclarations({ project, selection }: Groundwork, { update }: PlanRequest): Declared[] {
  if (!project.config.settings.save || !update || update === "duplicates") return []
  return (selection.explicit ? selection.packages : everyPackage(project)).flatMap(({ location, manifest }) =>
    declaredDependencies(manifest)
      .filter(
        ({ name, spec }) =>
          (update === "all" || update.includes(name)) && /[~^*<>x|]/.test(spec) && !/^[a-z]{2,}$/.test(spec)
      )
      .map(({ name, type }) => ({ location, name, type }))
  )
}

/** As `Plan`, but the lockfile's text is made only when asked for. */
export type Resolution = Omit<Plan, "lockfile"> & { readonly lockfile: () => TextFile }

export const resolveProject = (
  groundwork: Groundwork,
  request: PlanRequest,
  downloads: Downloads
): Effect.Effect<Resolution, Failure, PlanServices> =>
  Effect.gen(function* () {
    const { project: before, selection } = groundwork
    const lock = groundwork.lock && (yield* mendContested(before.config, groundwork.lock))
    const { add = [], remove = [], update, frozen = false } = request
    const { settings } = before.config
    const additions = yield* Effect.forEach(add, (argument) => parseAddition(before, downloads, argument), {
      concurrency: 8
    })
    const targets = selection.packages.filter((workspace) => workspace === before.root || !isAbsent(workspace))
    const edited = yield* attempt(() => declareChanges(before, targets, additions, remove), UsageError, ManifestError)
    yield* checkSiblings(edited.project)
    const within: Location[] | undefined = selection.explicit
      ? selection.packages.map(({ location }) => location)
      : undefined
    const resolved = yield* (yield* Resolver).resolve({
      ...{ project: edited.project, lock, frozen, downloads },
      requested: edited.declared.map(({ location, name }) => [location, name]),
      update: update && { names: update === "all" ? undefined : update, within }
    })
    const project = yield* attempt(
      () => saveRanges(edited.project, resolved, [...edited.declared, ...updatedDeclarations(groundwork, request)]),
      ManifestError
    )
    const tree = withSavedSpecs(resolved, project)
    yield* report(...lockfileWarnings(project, lock, tree))
    const texts = new Map(everyPackage(before).map(({ file }) => [file.path, file.text]))
    const format = {
      version: (settings["lockfile-version"] ?? String(lock?.version)) === "2" ? (2 as const) : (3 as const),
      style: styleOf(project.root.file.text),
      omitRegistryUrls: settings["omit-lockfile-registry-resolved"],
      unknown: lock?.unknown ?? {}
    }
    return {
      project,
      tree,
      manifests: everyPackage(project)
        .map(({ file }) => file)
        .filter(({ path, text }) => texts.get(path) !== text),
      lockfile: () => ({ text: serializeLockfile(tree, format), encoding: lock?.file.encoding ?? plainUtf8 })
    }
  })

/** Resolves a project's dependencies, and gives the lockfile and manifests that an install would write. */
export const plan = (project: Project, request: PlanRequest = {}): Effect.Effect<Plan, Failure, PlanServices> =>
  Effect.gen(function* () {
    const groundwork = yield* layGroundwork(project, request)
    const downloads = yield* makeDownloads(
      { root: project.root.path, config: project.config, preparationOf: () => undefined },
      () => false
    )
    const resolution = yield* resolveProject(groundwork, request, downloads)
    return { ...resolution, lockfile: resolution.lockfile() }
  }).pipe(Effect.scoped)
