import { rmSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { Disk, type DiskTree } from "../../install/actual/disk.ts"
import { installedTree } from "../../install/actual/installed.ts"
import { withoutVirtualStoreLinks } from "../../install/actual/isolated.ts"
import { matchersFor, nodesMatching, nothingMatches } from "../../install/actual/matching.ts"
import { ownersOf } from "../../install/actual/owners.ts"
import { claimVariable, lockProject } from "../../install/actual/project-lock.ts"
import { type SelectedTreeServices, selectedTreeOf } from "../../install/actual/selected-tree.ts"
import { binsOf } from "../../install/layout/bins.ts"
import { Builder } from "../../install/rebuild/builder.ts"
import { packageEvents, reportUnreviewed, reviewScripts } from "../../install/rebuild/review.ts"
import { linkBins } from "../../install/reify/bins.ts"
import { trackChanges } from "../../install/reify/changes.ts"
import { guardLinks } from "../../install/reify/script-guard.ts"
import { type InstalledPackage, readState, stateText } from "../../lockfile/state.ts"
import { attempt, type Failure } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { isOutside, isWithin, type Location, modulesOf, outermostModules } from "../../model/location.ts"
import { stateFile, upToDateFile } from "../../model/places.ts"
import { follow, type Tree } from "../../model/tree.ts"
import type { Workers } from "../../packages/workers/workers.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { writeAtomically } from "../../system/files/write.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { isDependency } from "./install-scripts.ts"

type RebuildServices = SelectedTreeServices | Reporter | Disk | Builder | Workers

/** Repairs the commands that the packages offer, and leaves all else in the `.bin` folders alone. */
const relinkBins = (root: string, tree: Tree): Effect.Effect<void, Failure, Disk | Workers | Host> =>
  Effect.gen(function* () {
    const owners = yield* attempt(() => ownersOf(root, tree))
    const disk = yield* (yield* Disk).scan(root, owners)
    const ours = new Set(owners.map(modulesOf))
    const isOurs = (location: Location): boolean => ours.has(outermostModules(location) ?? "")
    const bins = new Map([...binsOf(tree, () => true)].filter(([location]) => isOurs(location)))
    const present = new Map([...disk].filter(([location]) => bins.has(location)))
    yield* linkBins(root, bins, present, yield* trackChanges(root), (yield* Host).os)
  }).pipe(Effect.scoped)

/** So that the next install does not build them again. */
function recordBuilt(root: string, disk: DiskTree, built: ReadonlySet<Location>): void {
  const installed = new Map<Location, InstalledPackage>()
  for (const [location, entry] of disk) {
    if (entry.kind !== "package" || !entry.installed) continue
    installed.set(location, built.has(location) ? { ...entry.installed, isUnbuilt: undefined } : entry.installed)
  }
  rmSync(join(root, upToDateFile), { force: true })
  writeAtomically(join(root, stateFile), stateText(root, installed))
}

/** Whoever asks for a build wants to hear that it failed, even of an optional package. */
const allRequired = (tree: Tree): Tree =>
  new Map([...tree].map(([location, node]) => [location, { ...node, flags: { ...node.flags, optional: false } }]))

/** Runs the install scripts of the selection and what it needs, or of the packages that `specs` name, once more. */
export const rebuild = (
  project: Project,
  specs: readonly string[] = []
): Effect.Effect<void, Failure, RebuildServices> =>
  Effect.gen(function* () {
    const { settings } = project.config
    const root = project.root.path
    const builder = yield* Builder
    yield* requireManifest(project)
    const selection = yield* selectionOf(project)
    const matchers = yield* matchersFor(project, specs)
    const claim = settings["dry-run"] ? undefined : yield* lockProject(root)
    const onDisk = yield* installedTree(project)
    const { tree, covers } = selectedTreeOf(project, allRequired(withoutVirtualStoreLinks(onDisk)), selection)
    const unmatched = specs.filter((_, at) => !nodesMatching(tree, matchers.slice(at, at + 1)).some(covers))
    // npm passes over these too: a script may name a package that only some platforms have.
    if (unmatched.length > 0) yield* report(warning("WNOMATCH", nothingMatches(tree, unmatched).message))
    if (settings["dry-run"]) return

    const named = specs.length > 0 ? nodesMatching(tree, matchers) : [...tree.values()]
    const chosen = new Set(named.filter(covers).flatMap(({ location }) => follow(tree, location) ?? []))
    const relink = settings["bin-links"] ? relinkBins(root, onDisk) : Effect.void
    yield* relink
    if (settings["ignore-scripts"]) return

    yield* guardLinks(project, readState(root).packages)
    const setting = { project, env: { [claimVariable]: claim } }
    // A package outside the project is in the shared virtual store, which no script may change.
    const isOwn = (location: Location): boolean =>
      !isOutside(location) || project.workspaces.some((workspace) => isWithin(location, workspace.location))
    const dependencies = [...chosen].filter(
      (node) => isDependency(node) && (node.kind === "folder" || isOwn(node.location))
    )
    const reviews = yield* attempt(() => reviewScripts(project, tree, dependencies))
    yield* reportUnreviewed(
      project,
      reviews.filter(({ ruling }) => ruling === "unreviewed")
    )
    const allowed = reviews.filter(({ ruling }) => ruling === "allowed")
    if (allowed.length > 0) {
      const disk = yield* (yield* Disk).scan(root, yield* attempt(() => ownersOf(root, onDisk)))
      const { built } = yield* builder.dependencies(setting, tree, allowed)
      yield* attempt(() => recordBuilt(root, disk, built))
      // A script may have made a command's file.
      yield* relink
    }

    // Started by one of the project's own install scripts, running those would never end.
    if (specs.length === 0 && (yield* Host).env[claimVariable]) return
    const places = new Set([...chosen].map(({ location }) => location))
    const workspaces = project.workspaces.filter(({ location }) => places.has(location))
    if (workspaces.length > 0) yield* builder.workspaces(setting, "install", workspaces)
    if (places.has("")) yield* builder.root(setting, packageEvents)
  }).pipe(Effect.scoped)
