import { lstatSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { lockProject } from "../../install/actual/project-lock.ts"
import { trackChanges } from "../../install/reify/changes.ts"
import { attempt, type Failure, ResolveError } from "../../model/errors.ts"
import { childOf, type Location, modulesOf } from "../../model/location.ts"
import { hiddenLockfile, upToDateFile } from "../../model/places.ts"
import { isRegistrySpec, parseArgument } from "../../model/spec.ts"
import { accepts } from "../../model/versions.ts"
import { sourceOf } from "../../project/config/config.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { linkCommands, retireCommands } from "../global/commands.ts"
import { type GlobalSite, globalPackages, globalSiteOf, placeOf } from "../global/folder.ts"
import { type GlobalServices, installGlobally } from "../global/global.ts"
import { type Checkout, linkCheckout, readCheckout, vacate } from "../global/link-folder.ts"
import { install } from "../install/install.ts"

export interface Link {
  readonly name: string
  readonly path: string
  readonly target: string
}

/** Links the selected packages and their commands into the global folder. Their dependencies are left as they are. */
export const linkGlobally = (project: Project): Effect.Effect<Link[], Failure, GlobalServices> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const site = yield* globalSiteOf(project.site)
    const checkouts = yield* Effect.forEach((yield* selectionOf(project)).packages, ({ path }) => readCheckout(path))
    yield* installGlobally(
      site,
      checkouts.map(({ path }) => path)
    )
    return checkouts.map(({ name, path }) => ({ name, path: join(site.root, childOf("", name)), target: path }))
  })

/** The global package that an argument means. One that is not there yet is put there first. */
const globalCheckout = Effect.fnUntraced(function* (site: GlobalSite, argument: string) {
  const { name, spec } = yield* attempt(() => parseArgument(argument, site.cwd), ResolveError)
  const present = (yield* attempt(() => globalPackages(site.root))).find((one) => one.name === name)
  // A link whose folder is gone is an error, not a reason to fetch a stranger's package of that name.
  if (present && isRegistrySpec(spec) && accepts(spec.selector, present.manifest?.version)) {
    return yield* readCheckout(present.target ?? present.path, name)
  }
  const { added, changed } = yield* installGlobally(site, [argument])
  if (spec.kind === "folder") return yield* readCheckout(spec.path, name)
  const top = [...changed.map(({ to }) => to), ...added].find(
    (one) => one.path === join(site.root, childOf("", one.name))
  )
  const { name: found = "", path = "" } = top ?? {}
  return site.config.settings["dry-run"] ? { name: found, path, manifest: {} } : yield* readCheckout(path, found)
})

/** Unlike an install, a link is saved only when a flag asks for it. */
const isSaved = ({ config: { settings, sources } }: Project): boolean =>
  settings.save !== false &&
  (["save", "save-prod", "save-dev", "save-optional", "save-peer"] as const).some(
    (key) => settings[key] && sourceOf(sources, key)?.level === "cli"
  )

const swapIn = Effect.fnUntraced(function* (project: Project, checkouts: readonly Checkout[]) {
  const { settings } = project.config
  const root = project.root.path
  const { packages } = yield* selectionOf(project)
  if (!settings["dry-run"]) yield* lockProject(root, { replacesLink: false })
  const changes = yield* trackChanges(root)
  const links: Link[] = []
  for (const checkout of checkouts) {
    const { name } = checkout
    yield* placeOf(name)
    // A workspace's own copy would hide a link in the root.
    const ownerFor = (location: Location): Location =>
      lstatSync(join(root, childOf(location, name)), { throwIfNoEntry: false }) ? location : ""
    for (const owner of yield* attempt(() => new Set(packages.map(({ location }) => ownerFor(location))))) {
      links.push({ name, path: join(root, childOf(owner, name)), target: checkout.path })
      if (settings["dry-run"]) continue
      const home = { root: join(root, owner), bin: join(root, modulesOf(owner), ".bin") }
      const local = owner === "" ? changes : yield* trackChanges(home.root)
      yield* retireCommands(home, name, local)
      yield* linkCheckout(home.root, childOf("", name), checkout, local)
      if (settings["bin-links"]) yield* linkCommands(home, checkout, local, true)
    }
  }
  // Both would tell the next install that nothing has changed.
  if (!settings["dry-run"])
    yield* attempt(() => [upToDateFile, hiddenLockfile].map((file) => vacate(root, file, changes)))
  return links
}, Effect.scoped)

/** Makes the selected packages load global packages or folders, whatever their ranges say, until the next install. */
export const linkInto = (project: Project, specs: readonly string[]): Effect.Effect<Link[], Failure, GlobalServices> =>
  Effect.gen(function* () {
    yield* selectionOf(project)
    const site = yield* globalSiteOf(project.site)
    const checkouts = yield* Effect.forEach(specs, (spec) => globalCheckout(site, spec))
    if (!isSaved(project)) return yield* swapIn(project, checkouts)
    const { tree } = yield* install(project, { add: checkouts.map(({ name, path }) => `${name}@file:${path}`) })
    return checkouts.flatMap(({ name, path: target }) =>
      [...tree.values()]
        .filter((node) => node.kind === "link" && node.location.endsWith(childOf("", name)))
        .map(({ location }) => ({ name, path: join(project.root.path, location), target }))
    )
  })
