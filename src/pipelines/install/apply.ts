// The second half of an install: from a resolved tree to packages on disk, built.

import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { type Diff, diffLayout } from "../../install/actual/diff.ts"
import { Disk, type DiskTree } from "../../install/actual/disk.ts"
import { confined, ownersOf } from "../../install/actual/owners.ts"
import { claimVariable, isCaller } from "../../install/actual/project-lock.ts"
import { type ChangeSummary, type PackageAtPath, summarize } from "../../install/actual/summary.ts"
import { withUnselectedDependents } from "../../install/actual/unselected-dependents.ts"
import { type Watched, watchedPaths } from "../../install/actual/watched.ts"
import { type Layout, layOut } from "../../install/layout/layout.ts"
import { checkRequirements } from "../../install/layout/usable.ts"
import { Builder } from "../../install/rebuild/builder.ts"
import { hasScriptsFor, mayEditPackages } from "../../install/rebuild/own-scripts.ts"
import {
  changeEvents,
  folderEvents,
  type Review,
  reportUnreviewed,
  reviewScripts
} from "../../install/rebuild/review.ts"
import { fetchNodes } from "../../install/reify/fetch-nodes.ts"
import { patchEdits } from "../../install/reify/patch-nodes.ts"
import { type Reified, Reifier } from "../../install/reify/reifier.ts"
import { guardLinks } from "../../install/reify/script-guard.ts"
import {
  missingFromSharedVirtualStore,
  sharedVirtualStoreFolder,
  usableSharedEntries
} from "../../install/reify/shared-virtual-store.ts"
import type { Staging } from "../../install/reify/staging.ts"
import { type Lockfiles, lockfilePath } from "../../lockfile/lockfiles.ts"
import { attempt, type Failure, LockfileError, ResolveError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { isWithin, type Location, locationOf } from "../../model/location.ts"
import { hasInstallScript, labelOf, type StringMap } from "../../model/manifest.ts"
import { isGitSource } from "../../model/source.ts"
import type { Tree, TreeNode } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import type { FetchContext } from "../../packages/fetch/fetcher.ts"
import type { Omittable } from "../../project/config/omitted.ts"
import { patchFolders, scriptedPatches } from "../../project/patches/patches.ts"
import { type Selection, selectedLocations } from "../../project/selection/select.ts"
import { isAbsent } from "../../project/workspaces/absent.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { type Environment, Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { inSpan } from "../../system/host/span.ts"

export interface InstallRun {
  readonly project: Project
  readonly tree: Tree
  readonly selection: Selection
  readonly omitted: ReadonlySet<Omittable>
  readonly downloads: Downloads
  readonly staging?: Staging | undefined
  readonly fetching: FetchContext
  readonly clean: boolean
  readonly runsScripts: boolean
  readonly runsOwnScripts: boolean
  readonly rootEvents: readonly string[]
  readonly env: Environment
  readonly save: Effect.Effect<void, Failure, Lockfiles | Scope.Scope>
}

export interface UnreviewedPackage extends PackageAtPath {
  readonly scripts: StringMap
}

export type ApplyServices = Host | Reporter | Disk | Reifier | Builder | Lockfiles

type Applied = ChangeSummary & {
  readonly unreviewed: readonly UnreviewedPackage[]
  readonly watched: (() => Watched) | undefined
}

/** The cache folder may be in node_modules, as it is without a home folder, and `ci` must not clear it away. */
const withoutStore = (disk: DiskTree, cache: Location): DiskTree =>
  cache.includes("node_modules/") ? new Map([...disk].filter(([location]) => !isWithin(cache, location))) : disk

/** Only of packages that are new to the lockfile, so that each is heard of once. */
const deprecationWarnings = (added: readonly TreeNode[]): Warning[] =>
  added
    .filter(({ kind, manifest, locked }) => kind === "package" && manifest.deprecated && !locked)
    .map(({ name, manifest }) =>
      warning("WDEPRECATED", `${labelOf(name, manifest)} is deprecated: ${manifest.deprecated}`)
    )

const layoutFor = (
  run: InstallRun,
  isChanged: (node: TreeNode) => boolean
): Effect.Effect<{ layout: Layout; owners: Location[] }, Failure, Host | Reporter> =>
  Effect.gen(function* () {
    const { project, tree, selection, omitted } = run
    const { config, root } = project
    const host = yield* Host
    const selected = selectedLocations(selection)
    // A folder that projects share cannot hold an edit for one of them alone.
    const shares = config.settings["shared-virtual-store"] && !mayEditPackages(project)
    const sharing = shares ? { folder: locationOf(root.path, sharedVirtualStoreFolder(config)), isChanged } : undefined
    const owners = yield* attempt(() => ownersOf(root.path, tree))
    const whole = layOut(tree, { settings: config.settings, host, omitted, selected, sharing })
    const layout = yield* attempt(() => confined(whole, owners, lockfilePath(root.path)), LockfileError)
    yield* report(
      ...(yield* attempt(() => checkRequirements(layout.tree, layout.wanted, host, config.settings), ResolveError))
    )
    for (const { name, location } of project.workspaces.filter(isAbsent)) {
      if (!layout.wanted.has(location)) continue
      yield* report(warning("WABSENT", `The workspace ${name} is needed, but ${location} is not in this checkout`))
    }
    return { layout, owners }
  })

interface ScriptsOutcome {
  readonly unreviewed: readonly Review[]
  /** Whether the same install would run scripts again. */
  readonly repeats: boolean
}

/** Builds the dependencies, saves the manifests and lockfile, and then runs the project's own scripts. */
const runInstallScripts = (
  run: InstallRun,
  layout: Layout,
  { installed, conclude }: Reified,
  hasChanged: boolean
): Effect.Effect<ScriptsOutcome, Failure, Host | Reporter | Builder | Lockfiles | Scope.Scope> =>
  Effect.gen(function* () {
    const { project, runsScripts, env } = run
    const builder = yield* Builder
    const outer = (yield* Host).env
    const isPending = ({ kind, location }: TreeNode): boolean =>
      layout.wanted.has(location) &&
      (kind === "folder" || Boolean(installed.get(location)?.isUnbuilt || installed.get(location)?.isUnprepared))
    const reviews = runsScripts ? reviewScripts(project, layout.tree, [...layout.tree.values()].filter(isPending)) : []
    const unreviewed = reviews.filter(({ ruling }) => ruling === "unreviewed")
    yield* reportUnreviewed(project, unreviewed)
    const allowed = reviews.filter(({ ruling }) => ruling === "allowed")
    const active = run.runsOwnScripts
      ? project.workspaces.filter(
          (each) =>
            layout.wanted.has(each.location) && hasScriptsFor(each, folderEvents) && !isCaller(each.file.path, outer)
        )
      : []
    // A script that one of these starts may install too, and must not start them again.
    const announces = run.runsOwnScripts && hasChanged && !outer[claimVariable]
    const events = [...(announces ? changeEvents : []), ...run.rootEvents]
    if (allowed.length + active.length > 0 || hasScriptsFor(project.root, events)) yield* guardLinks(project, installed)

    const outcome = yield* builder.dependencies({ project, env }, layout.tree, allowed)
    yield* conclude(outcome)
    yield* run.save
    if (active.length > 0) yield* builder.workspaces({ project, env }, "install", active)
    yield* builder.root({ project, env }, events)

    const rootRuns = run.rootEvents.length > 0 && hasScriptsFor(project.root, ["preinstall", ...run.rootEvents])
    const repeats =
      rootRuns ||
      outer[claimVariable] !== undefined ||
      active.length + outcome.failed.size > 0 ||
      allowed.some(({ node }) => node.kind === "folder")
    return { unreviewed, repeats }
  })

export const apply = (run: InstallRun): Effect.Effect<Applied, Failure, ApplyServices | Scope.Scope> =>
  Effect.gen(function* () {
    const { project, clean, fetching } = run
    const { config } = project
    const root = project.root.path
    const patches = patchFolders(project)
    const patched = yield* attempt(() => new Set(scriptedPatches(project).map(({ name }) => name)))
    const isChanged = ({ name, manifest, amendments }: TreeNode): boolean =>
      amendments?.patched !== undefined ||
      hasInstallScript(manifest) ||
      patched.has(name) ||
      patched.has(manifest.name ?? name)
    const isUnprepared = (node: TreeNode): boolean => isGitSource(node) && !fetching.preparationOf(node.resolved ?? "")
    const { layout: selected, owners } = yield* inSpan("layout", layoutFor(run, isChanged))
    if (config.settings["package-lock-only"]) {
      yield* run.save
      return { added: [], removed: [], changed: [], unreviewed: [], watched: undefined }
    }

    const disk = withoutStore(yield* (yield* Disk).scan(root, owners), locationOf(root, config.cacheFolder))
    const usable = yield* usableSharedEntries(config, selected, clean)
    const compare = (layout: Layout): Diff => {
      const diff = diffLayout(layout, disk, {
        clean,
        isUnfit: (node, { isShared, isUnprepared: wasUnprepared }) =>
          Boolean((isShared && isChanged(node)) || (wasUnprepared && !isUnprepared(node)))
      })
      return { ...diff, added: [...diff.added, ...missingFromSharedVirtualStore(layout, usable)] }
    }
    const narrow = yield* attempt(() => compare(selected))
    const intended = clean ? selected : withUnselectedDependents(selected, disk, narrow)
    const first = intended === selected ? narrow : yield* attempt(() => compare(intended))
    if (config.settings["dry-run"]) {
      return { ...summarize(root, intended, disk, first, clean), unreviewed: [], watched: undefined }
    }

    const { stored, lost } = yield* inSpan("fetch", fetchNodes(config, run.downloads, intended.tree, first.added))
    const layout =
      lost.size === 0 ? intended : { ...intended, wanted: new Set([...intended.wanted].filter((at) => !lost.has(at))) }
    const diff = lost.size === 0 ? first : yield* attempt(() => compare(layout))
    const edits = yield* patchEdits(project.root, diff.added, stored)
    const reifier = yield* Reifier
    const reified = yield* inSpan(
      "link",
      reifier.apply({ root, config, layout, diff, stored, edits, staging: run.staging, isChanged, isUnprepared })
    )
    yield* report(...deprecationWarnings(diff.added))

    const summary = summarize(root, layout, disk, diff, clean)
    const hasChanged = summary.added.length + summary.removed.length + summary.changed.length > 0
    const { unreviewed, repeats } = yield* inSpan("scripts", runInstallScripts(run, layout, reified, hasChanged))
    return {
      ...summary,
      unreviewed: unreviewed.map(({ node, scripts }) => ({
        name: node.name,
        version: node.manifest.version,
        path: join(root, node.location),
        scripts
      })),
      watched: repeats || lost.size > 0 ? undefined : () => watchedPaths(root, layout, owners, patches)
    }
  })
