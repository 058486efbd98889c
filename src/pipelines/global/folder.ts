// The global folder is npm's: each package in <prefix>/lib/node_modules with its dependencies inside it, and no
// manifest or lockfile. It is never installed as a whole, since that would remove whatever was not asked for.
import { readlinkSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import { packagesIn } from "../../install/actual/list-modules.ts"
import { attempt, type Failure, ManifestError, type SystemError, UsageError } from "../../model/errors.ts"
import { childOf, isSafeName, locationOf, splitInstalled } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { productName } from "../../model/product.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { Configs } from "../../project/config/config.ts"
import { globalFolders } from "../../project/config/npm-folders.ts"
import { blankManifest, withContent } from "../../project/manifest/manifests.ts"
import type { ProjectSite } from "../../project/workspaces/project.ts"
import type { Members } from "../../project/workspaces/workspace.ts"
import { readCacheFile } from "../../system/files/cache-file.ts"
import { realPathOf } from "../../system/files/folders.ts"
import { Host } from "../../system/host/host.ts"
import { siteAt } from "../install/side-project.ts"

/** Its root is the folder that holds the global node_modules. */
export interface GlobalSite extends ProjectSite {
  readonly prefix: string
  readonly bin: string
}

/** As in npm, no project's .npmrc has a say here. */
export const globalSiteOf = (site: ProjectSite): Effect.Effect<GlobalSite, Failure, Host | Configs> =>
  Effect.gen(function* () {
    const host = yield* Host
    const flags = site.config.sources.filter(({ level }) => level === "cli").flatMap(({ values }) => [...values])
    const config = yield* (yield* Configs).load({
      root: globalFolders(host, { prefix: undefined }).modules,
      cwd: site.cwd,
      overrides: Object.fromEntries(flags)
    })
    const { prefix } = globalFolders(host, config.settings)
    const { modules, bin } = globalFolders(host, { prefix: realPathOf(prefix) })
    const settings = { ...config.settings, workspace: [], workspaces: undefined, group: [], filter: [] }
    return { ...siteAt(site, dirname(modules)), config: { ...config, settings }, prefix, bin }
  })

/** In a package that came from no registry, so that no release of the same name is ever taken for its update. */
export const unlistedMark = ".ws-effect-unlisted-v1"

export interface GlobalPackage {
  readonly name: string
  readonly path: string
  /** Undefined where it cannot be read, as for a link to a folder that is gone. */
  readonly manifest: Manifest | undefined
  /** Where a link leads. */
  readonly target: string | undefined
}

export const globalPackages = (root: string): GlobalPackage[] =>
  packagesIn(root, "node_modules").map(({ location, isLink }) => {
    const path = join(root, location)
    const target = isLink ? resolve(dirname(path), readlinkSync(path)) : undefined
    return { name: splitInstalled(location)?.name ?? "", path, manifest: foreignManifest(path), target }
  })

/** ws-effect itself is in no registry, whichever tool installed it. */
export const isFromRegistry = ({ path, manifest, target }: GlobalPackage): boolean =>
  target === undefined &&
  manifest?.name !== undefined &&
  manifest.name !== productName &&
  manifest.private !== true &&
  readCacheFile(join(path, unlistedMark)) === undefined

/** The spec that any release of a package fits. */
export const anyRelease = ({ name, manifest }: GlobalPackage): string =>
  manifest?.name === undefined || manifest.name === name ? "*" : `npm:${manifest.name}@*`

/** A root that depends on some of the global packages, which lets the commands for projects read them. */
export const globalMembers = (
  { root }: GlobalSite,
  isWanted: (one: GlobalPackage) => boolean
): Effect.Effect<Members, ManifestError | SystemError> =>
  attempt(() => {
    const specs = globalPackages(root)
      .filter((one) => one.manifest && isWanted(one))
      .map((one) => [one.name, one.target ? `file:${locationOf(root, realPathOf(one.target))}` : anyRelease(one)])
    const file = withContent(blankManifest(root), { dependencies: Object.fromEntries(specs) })
    const place = { location: "", path: root, listedBy: undefined, groups: [] }
    return { root: { name: "lib", manifest: file.manifest, file, ...place }, workspaces: [] }
  }, ManifestError)

/** Where a package goes. A name that could reach another package's folder is refused. */
export const placeOf = (name: string): Effect.Effect<string, UsageError> =>
  isSafeName(name) && !/\s/.test(name)
    ? Effect.succeed(childOf("", name))
    : new UsageError({ code: "EINVALIDPACKAGENAME", message: `"${name}" is not the name of a package` })
