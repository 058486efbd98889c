import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { claimVariable, isCaller, lockProject } from "../../install/actual/project-lock.ts"
import type { ChangeSummary, PackageAtPath } from "../../install/actual/summary.ts"
import { Builder } from "../../install/rebuild/builder.ts"
import { folderEvents, scriptsFor } from "../../install/rebuild/review.ts"
import { type Changes, trackChanges } from "../../install/reify/changes.ts"
import { amend, attempt, type Failure, ResolveError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { isEmpty } from "../../model/records.ts"
import { isRegistrySpec, parseArgument } from "../../model/spec.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import type { Workers } from "../../packages/workers/workers.ts"
import { manifestPath } from "../../project/manifest/manifests.ts"
import { type ProjectSite, readProject } from "../../project/workspaces/project.ts"
import { rename } from "../../system/files/remove.ts"
import { type Environment, Host } from "../../system/host/host.ts"
import { report } from "../../system/host/reporter.ts"
import type { InstallResult, InstallServices } from "../install/install.ts"
import { siteAt } from "../install/side-project.ts"
import { linkCommands, retireCommands } from "./commands.ts"
import { type GlobalPackage, type GlobalSite, globalPackages, placeOf } from "./folder.ts"
import { type Checkout, linkCheckout, readCheckout, vacate } from "./link-folder.ts"
import { stagePackage } from "./stage.ts"

export type GlobalServices = InstallServices | Workers
export type GlobalResult = ChangeSummary & Pick<InstallResult, "unreviewed">

interface Turn {
  readonly changes: Changes
  /** For scripts, which may install too. */
  readonly env: Environment
}

/** Holds the global folder while `change` runs, and undoes all of it on a failure. A dry run gets no turn. */
const changing = <A>(
  site: GlobalSite,
  change: (turn: Turn | undefined) => Effect.Effect<A, Failure, GlobalServices | Scope.Scope>
): Effect.Effect<A, Failure, GlobalServices> =>
  Effect.gen(function* () {
    const claim = site.config.settings["dry-run"] ? undefined : yield* lockProject(site.root, { replacesLink: false })
    const turn = claim ? { changes: yield* trackChanges(site.root), env: { [claimVariable]: claim } } : undefined
    return yield* change(turn)
  }).pipe(
    Effect.scoped,
    Effect.mapError((error) =>
      error.code === "EACCES" && error.file?.startsWith(site.prefix)
        ? amend(error, { hint: "Choose a prefix of your own, as in: ws-effect config set prefix ~/.local" })
        : error
    )
  )

const described = ({ name, manifest, path }: Pick<GlobalPackage, "name" | "manifest" | "path">): PackageAtPath => ({
  name,
  version: manifest?.version,
  path
})

/** As npm does, since `prepare` often builds the very commands that are about to be linked. */
const prepareCheckout = Effect.fnUntraced(function* (
  site: ProjectSite,
  { path, manifest }: Checkout,
  env: Environment
) {
  if (site.config.settings["ignore-scripts"] || isEmpty(scriptsFor(manifest, folderEvents))) return
  if (isCaller(manifestPath(path), (yield* Host).env)) return
  // With it, an `npm install` in the script would install globally once more.
  const local = { ...env, npm_config_global: undefined, npm_config_location: undefined }
  yield* (yield* Builder).root({ project: yield* readProject(siteAt(site, path)), env: local }, folderEvents)
})

/** Tells what is new from what replaces something. It must be called while the old packages are still there. */
function summaryOf(installed: readonly PackageAtPath[]): Omit<ChangeSummary, "removed"> {
  const changed = installed.flatMap((to) => {
    const manifest = foreignManifest(to.path)
    return manifest ? [{ from: { ...to, version: manifest.version }, to }] : []
  })
  return { changed, added: installed.filter((one) => !changed.some(({ to }) => to === one)) }
}

const addCheckout = Effect.fnUntraced(function* (site: GlobalSite, checkout: Checkout, turn: Turn | undefined) {
  const place = yield* placeOf(checkout.name)
  const summary = summaryOf([described({ ...checkout, path: join(site.root, place) })])
  if (turn) {
    yield* prepareCheckout(site, checkout, turn.env)
    yield* retireCommands(site, checkout.name, turn.changes)
    yield* linkCheckout(site.root, place, checkout, turn.changes)
    if (site.config.settings["bin-links"]) yield* linkCommands(site, checkout, turn.changes)
  }
  return { ...summary, unreviewed: [] }
})

const addPackage = Effect.fnUntraced(function* (site: GlobalSite, argument: string, turn: Turn | undefined) {
  const { name, spec } = yield* attempt(() => parseArgument(argument, site.cwd), ResolveError)
  if (spec.kind === "folder") return yield* addCheckout(site, yield* readCheckout(spec.path, name), turn)
  const staged = yield* stagePackage(site, argument, isRegistrySpec(spec))
  const place = yield* placeOf(staged.name)
  const result = { ...summaryOf(staged.added), unreviewed: staged.unreviewed }
  if (!turn) return result
  yield* retireCommands(site, staged.name, turn.changes)
  yield* attempt(() => {
    vacate(site.root, place, turn.changes)
    turn.changes.willCreate(place)
    rename(staged.folder, join(site.root, place))
  })
  // The commands come last, since a script may be what makes their files.
  yield* staged.build(turn.env)
  if (site.config.settings["bin-links"]) yield* linkCommands(site, staged, turn.changes)
  return result
})

/** Installs packages, or links folders, in place of those with the same names. All of them get there, or none. */
export const installGlobally = (
  site: GlobalSite,
  specs: readonly string[]
): Effect.Effect<GlobalResult, Failure, GlobalServices> =>
  changing(site, (turn) =>
    Effect.gen(function* () {
      const results = yield* Effect.forEach(new Set(specs), (spec) => addPackage(site, spec, turn))
      return {
        added: results.flatMap(({ added }) => added),
        changed: results.flatMap(({ changed }) => changed),
        removed: [],
        unreviewed: results.flatMap(({ unreviewed }) => unreviewed)
      }
    })
  )

/** Removes packages with their own commands. Of a linked folder, only the link goes. */
export const uninstallGlobally = (
  site: GlobalSite,
  names: readonly string[]
): Effect.Effect<GlobalResult, Failure, GlobalServices> =>
  changing(site, (turn) =>
    Effect.gen(function* () {
      const before = yield* attempt(() => globalPackages(site.root))
      const removed: PackageAtPath[] = []
      for (const name of new Set(names)) {
        const place = yield* placeOf(name)
        const found = before.find((one) => one.name === name)
        if (found) removed.push(described(found))
        else yield* report(warning("WNOMATCH", `${name} is not installed in ${site.prefix}`))
        if (!found || !turn) continue
        yield* retireCommands(site, name, turn.changes)
        yield* attempt(() => turn.changes.retire(place))
      }
      return { added: [], changed: [], removed, unreviewed: [] }
    })
  )
