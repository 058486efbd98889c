// A global package is installed in a project of its own first, and moved into place only when it is whole.
import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { packagesIn } from "../../install/actual/list-modules.ts"
import { Builder } from "../../install/rebuild/builder.ts"
import type { Review } from "../../install/rebuild/review.ts"
import { amend, attempt, type Failure } from "../../model/errors.ts"
import { type ProgressEvent, warning } from "../../model/events.ts"
import { childOf, isWithin, type Location, locationOf } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { stateFolder } from "../../model/places.ts"
import type { TreeNode } from "../../model/tree.ts"
import { entriesOf } from "../../system/files/absent.ts"
import { remove, rename } from "../../system/files/remove.ts"
import { temporaryFileFor } from "../../system/files/temporary.ts"
import type { Environment } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { type InstallResult, type InstallServices, install } from "../install/install.ts"
import { sideProject } from "../install/side-project.ts"
import { type GlobalSite, unlistedMark } from "./folder.ts"

export interface Staged extends Pick<InstallResult, "added" | "unreviewed"> {
  readonly name: string
  readonly manifest: Manifest
  /** Holds the package, with all that it needs inside. */
  readonly folder: string
  /** Runs the install scripts that may run, once the package is in place: they may write its path down. */
  readonly build: (env: Environment) => Effect.Effect<void, Failure>
}

/** Peers were placed beside the package. They and their commands move inside, where no other package meets them. */
function takeInPeers(root: string, place: Location, own: Manifest): void {
  const peers = packagesIn(root, "node_modules").filter(({ location }) => location !== place)
  const commands = entriesOf(join(root, "node_modules/.bin")).filter(({ name }) => !Object.hasOwn(own.bin ?? {}, name))
  const links = commands.filter((entry) => entry.isSymbolicLink()).map(({ name }) => `node_modules/.bin/${name}`)
  for (const location of [...peers.map((peer) => peer.location), ...links]) {
    const inside = join(root, place, location)
    if (existsSync(inside)) continue
    mkdirSync(dirname(inside), { recursive: true })
    rename(join(root, location), inside)
  }
}

const allowHint = (names: readonly string[]): string =>
  `To allow them, install again with --allow-scripts=${[...new Set(names)].join(",")}`

export const stagePackage = (
  site: GlobalSite,
  argument: string,
  isListed: boolean
): Effect.Effect<Staged, Failure, InstallServices | Scope.Scope> =>
  Effect.gen(function* () {
    const { omit, "dry-run": dryRun } = site.config.settings
    const parent = dryRun ? site.config.cacheFolder : join(site.root, stateFolder)
    // Copies, since npm and the package's own scripts may write to these files long after we have gone.
    const settings = { "install-strategy": "shallow", "package-import-method": "copy", "dry-run": dryRun } as const
    const project = yield* sideProject(site, temporaryFileFor(join(parent, "staged")), { ...settings, omit })
    const root = project.root.path

    const builder = yield* Builder
    const { emit } = yield* Reporter
    let allowed: readonly Review[] = []
    const postponing: Builder["Type"] = {
      ...builder,
      dependencies: (setting, tree, reviews) => {
        // A git dependency's build is an install too, and cannot wait.
        if (setting.project.root.path !== root) return builder.dependencies(setting, tree, reviews)
        allowed = reviews
        return Effect.succeed({ built: new Set(), failed: new Set() })
      }
    }
    // Its advice is to edit a project's allowScripts.
    const isForProjects = (event: ProgressEvent): boolean => event._tag === "Warning" && event.code === "WSCRIPTS"
    const result = yield* install(project, { add: [argument] }).pipe(
      Effect.provideService(Builder, postponing),
      Effect.provideService(Reporter, { emit: (event) => isForProjects(event) || emit(event) }),
      Effect.mapError((error) =>
        error.code === "ESTRICTALLOWSCRIPTS" ? amend(error, { hint: allowHint(["<names>"]) }) : error
      )
    )
    const skipped = [...new Set(result.unreviewed.map(({ name }) => name))]
    if (skipped.length > 0) {
      emit(warning("WSCRIPTS", `The install scripts of ${skipped.join(", ")} did not run. ${allowHint(skipped)}`))
    }

    const name = result.tree.get("")?.edges[0]?.name ?? ""
    const place = childOf("", name)
    const manifest = result.tree.get(place)?.manifest ?? {}
    if (!dryRun) {
      yield* attempt(() => takeInPeers(root, place, manifest))
      if (!isListed) yield* attempt(() => writeFileSync(join(root, place, unlistedMark), ""))
    }
    const moved = (location: Location): Location => (isWithin(location, place) ? location : `${place}/${location}`)
    const placed = <A extends { readonly path: string }>(one: A): A => ({
      ...one,
      path: join(site.root, moved(locationOf(root, one.path)))
    })
    const build: Staged["build"] = Effect.fnUntraced(function* (env) {
      if (allowed.length === 0) return
      const relocated = (node: TreeNode): TreeNode => ({
        ...node,
        location: moved(node.location),
        edges: node.edges.map((edge) => ({ ...edge, to: edge.to && moved(edge.to) }))
      })
      const nodes = [...result.tree.values()].filter(({ location }) => location !== "").map(relocated)
      const tree = new Map(nodes.map((node) => [node.location, node]))
      const reviews = allowed.map((one) => ({ ...one, node: tree.get(moved(one.node.location)) ?? one.node }))
      const setting = { project: { ...project, root: { ...project.root, path: site.root } }, env }
      const { failed } = yield* builder.dependencies(setting, tree, reviews)
      for (const location of failed) yield* attempt(() => remove(join(site.root, location)))
    })
    const [added, unreviewed] = [result.added.map(placed), result.unreviewed.map(placed)]
    return { name, manifest, folder: join(root, place), added, unreviewed, build }
  })
