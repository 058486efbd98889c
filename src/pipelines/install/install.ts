import { existsSync } from "node:fs"
import { join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { takeLease } from "../../install/actual/leases.ts"
import { claimVariable, isCaller, lockProject } from "../../install/actual/project-lock.ts"
import type { ChangeSummary } from "../../install/actual/summary.ts"
import type { Watched } from "../../install/actual/watched.ts"
import { targetPlatform } from "../../install/layout/usable.ts"
import { Builder } from "../../install/rebuild/builder.ts"
import { scriptPolicyFor } from "../../install/rebuild/policy.ts"
import { rootEvents } from "../../install/rebuild/review.ts"
import { Reifier } from "../../install/reify/reifier.ts"
import { guardLinks, settleDeadLeases } from "../../install/reify/script-guard.ts"
import { Lockfiles } from "../../lockfile/lockfiles.ts"
import { readState } from "../../lockfile/state.ts"
import type { Failure } from "../../model/errors.ts"
import type { Manifest } from "../../model/manifest.ts"
import { hiddenLockfile, stateFile, stateFolder } from "../../model/places.ts"
import { platformMismatch } from "../../model/platform.ts"
import type { Tree } from "../../model/tree.ts"
import { makeDownloads } from "../../packages/fetch/downloads.ts"
import type { FetchContext } from "../../packages/fetch/fetcher.ts"
import { lockedSources } from "../../packages/fetch/locked-sources.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import { saveManifest } from "../../project/manifest/save.ts"
import type { Selection } from "../../project/selection/select.ts"
import { type Project, type ProjectServices, readProject } from "../../project/workspaces/project.ts"
import { areCurrent } from "../../system/files/stamp.ts"
import { Host } from "../../system/host/host.ts"
import { inSpan } from "../../system/host/span.ts"
import { type ApplyServices, apply, type InstallRun, type UnreviewedPackage } from "./apply.ts"
import { type PlanRequest, type PlanServices, type Resolution, readPlanInputs, resolveProject } from "./plan.ts"
import { suggestImport } from "./plan-warnings.ts"
import { prepareClone } from "./prepare-clone.ts"
import { editedPackages, type SavedDependency, savedDependencies } from "./saved.ts"

export interface InstallRequest extends PlanRequest {
  /** Runs no script of the root or a workspace; dependencies are built as usual. */
  readonly skipsOwnScripts?: boolean | undefined
}

export interface InstallResult extends ChangeSummary {
  readonly tree: Tree
  /** Dependencies whose install scripts did not run because `allowScripts` does not mention them. */
  readonly unreviewed: readonly UnreviewedPackage[]
  /** What was added to the manifests or removed from them. */
  readonly saved?: readonly SavedDependency[] | undefined
}

export type InstallServices = ProjectServices | PlanServices | ApplyServices

/** With the paths whose stamps show whether the same install would do nothing; undefined if it would always do something. */
export type InstallOutcome = InstallResult & {
  readonly watched: (() => Watched) | undefined
  readonly project: Project
}

export const fetchContextOf = (
  project: Project,
  runsScripts: boolean
): Effect.Effect<FetchContext, never, InstallServices> =>
  Effect.map(Effect.context<InstallServices>(), (services) => ({
    root: project.root.path,
    config: project.config,
    preparationOf: (address) =>
      runsScripts && scriptPolicyFor(project, { kind: "address", address }) === "allowed"
        ? (folder) => Effect.provide(prepareClone(project, folder, install), services)
        : undefined
  }))

const saves = ({ config: { settings } }: Project, { update, frozen }: InstallRequest): boolean =>
  !frozen && !settings["dry-run"] && (settings.save !== false || Boolean(update))

/** The lockfile's text is made at once, while the threads still have work of their own. */
function saving(
  before: Project,
  { project, lockfile }: Resolution
): Effect.Effect<void, Failure, Lockfiles | Scope.Scope> {
  const { settings } = project.config
  const lock = settings["package-lock"] || settings["package-lock-only"] ? lockfile() : undefined
  return Effect.gen(function* () {
    for (const [was, now] of editedPackages(before, project)) {
      yield* saveManifest(was.file, now.file, join(project.root.path, stateFolder))
    }
    if (lock) yield* (yield* Lockfiles).write(project.root.path, lock)
  })
}

const changesModules = ({ config: { settings } }: Project): boolean =>
  !settings["dry-run"] && !settings["package-lock-only"]

/** Whether every locked package will have to come from the store. The shared virtual store needs none of it. */
const startsEmpty = ({ root, config }: Project, { frozen }: InstallRequest): boolean =>
  !config.settings["shared-virtual-store"] &&
  (frozen === true || ![stateFile, hiddenLockfile].some((record) => existsSync(join(root.path, record))))

/** As in npm, `install .` and `install "$UNSET"` are plain installs: the root is not added to itself. */
function withoutSelf({ root, cwd }: Project, { packages }: Selection, request: InstallRequest): InstallRequest {
  const isSelf = (typed: string): boolean =>
    typed === "" || (packages.includes(root) && resolve(cwd, typed) === root.path)
  return { ...request, add: request.add?.filter((typed) => !isSelf(typed)) }
}

const installUnder = (
  claim: string | undefined,
  given: Project,
  asked: InstallRequest
): Effect.Effect<InstallOutcome, Failure, InstallServices> =>
  Effect.gen(function* () {
    const host = yield* Host
    const builder = yield* Builder
    const { settings } = given.config
    const touchesModules = changesModules(given)
    const runsScripts = touchesModules && !settings["ignore-scripts"]
    const omitted = omittedKinds(settings, host.env)
    const env = { [claimVariable]: claim, ...(omitted.has("dev") && { NODE_ENV: "production" }) }
    // Another install, or our own preinstall script, may have changed the manifests since they were read.
    const current = (project: Project): Effect.Effect<Project, Failure, ProjectServices> =>
      areCurrent(project.stamps) ? Effect.succeed(project) : readProject(project.site)

    if (touchesModules) {
      yield* settleDeadLeases(given.config)
      yield* takeLease(given.config, "install")
    }

    let inputs = yield* readPlanInputs(yield* current(given), asked)
    const request = withoutSelf(inputs.project, inputs.selection, asked)
    const isBare = !request.add?.length && !request.remove?.length && !request.update
    const runsOwnScripts = runsScripts && !request.skipsOwnScripts
    const { root } = inputs.project
    // As in npm, choosing workspaces leaves the root's scripts on. npm has no filters or groups, which turn them off.
    const isRootImplied = settings.filter.length + settings.group.length === 0 && !host.env[claimVariable]
    const includesRoot = isRootImplied || inputs.selection.packages.includes(root)
    const runsRoot = runsOwnScripts && isBare && includesRoot && !isCaller(root.file.path, host.env)
    if (runsRoot && root.manifest.scripts?.preinstall) {
      const guard = guardLinks(inputs.project, readState(root.path).packages)
      const script = builder.root({ project: inputs.project, env }, ["preinstall"])
      yield* inSpan("preinstall", Effect.scoped(Effect.andThen(guard, script)))
      inputs = yield* readPlanInputs(yield* current(given), request)
    }

    const { project, selection } = inputs
    if (!inputs.lock) yield* suggestImport(project)
    const fetching = yield* fetchContextOf(project, runsScripts)
    const platform = targetPlatform(host, settings)
    const installsAll = touchesModules && omitted.size === 0 && !selection.explicit
    const { stage } = yield* Reifier
    const linksAll = touchesModules && startsEmpty(project, request)
    const staging = stage && linksAll ? yield* stage(project.root.path, project.config) : undefined
    const isLikelyNeeded = (manifest: Manifest): boolean => installsAll && !platformMismatch(manifest, platform)
    const downloads = yield* makeDownloads(fetching, isLikelyNeeded, staging?.offer)
    if (installsAll && inputs.lock && linksAll) yield* downloads.survey(lockedSources(inputs.lock, platform))
    const resolution = yield* inSpan("resolve", resolveProject(inputs, request, downloads))
    const run: InstallRun = {
      project: resolution.project,
      tree: resolution.tree,
      selection,
      omitted,
      downloads,
      staging,
      fetching,
      env,
      runsScripts,
      runsOwnScripts,
      clean: request.frozen ?? false,
      // The project's own scripts should see the new manifests and lockfile.
      save: saves(project, request) ? saving(project, resolution) : Effect.void,
      rootEvents: runsRoot ? rootEvents : []
    }
    const saved = saves(project, request)
      ? savedDependencies(project, resolution.project, resolution.tree, inputs.lock?.packages ?? {})
      : []
    return { ...(yield* apply(run)), saved, tree: resolution.tree, project: resolution.project }
  }).pipe(Effect.scoped)

/** `onSettled` sees the finished project before any other install can change it. */
export const runInstall = (
  project: Project,
  request: InstallRequest,
  onSettled?: (outcome: InstallOutcome) => void
): Effect.Effect<InstallOutcome, Failure, InstallServices> =>
  Effect.gen(function* () {
    const claim = project.config.settings["dry-run"]
      ? undefined
      : yield* lockProject(project.root.path, { replacesLink: changesModules(project) })
    const outcome = yield* installUnder(claim, project, request)
    onSettled?.(outcome)
    return outcome
  }).pipe(Effect.scoped)

/** Makes the lockfile and node_modules match the manifests. If it fails, all three are as they were. */
export const install = (
  project: Project,
  request: InstallRequest = {}
): Effect.Effect<InstallResult, Failure, InstallServices> =>
  Effect.map(runInstall(project, request), ({ watched: _watched, project: _project, ...result }) => result)
