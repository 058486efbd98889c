import { existsSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { attempt, type Failure, ResolveError, ScriptError, UsageError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { hasInstallScript, labelOf, type Manifest } from "../../model/manifest.ts"
import { redact } from "../../model/redact.ts"
import { isRegistrySpec, parseArgument, type RegistrySpec, type Spec } from "../../model/spec.ts"
import { makeDownloads } from "../../packages/fetch/downloads.ts"
import { Manifests } from "../../project/manifest/manifests.ts"
import { type ProjectSite, withSettings } from "../../project/workspaces/project.ts"
import { makeChooser } from "../../resolve/ideal/choose.ts"
import { defaultCommandOf } from "../../run/scripts/find-bin.ts"
import { touch } from "../../system/files/cache-file.ts"
import { renameToNewFolder } from "../../system/files/remove.ts"
import { temporaryFolderIn } from "../../system/files/temporary.ts"
import { Host } from "../../system/host/host.ts"
import { report } from "../../system/host/reporter.ts"
import { type InstallServices, install } from "../install/install.ts"
import { sideProject } from "../install/side-project.ts"
import { type ToolsRequest, unclearCommand } from "./exec.ts"
import { type KeptTools, recordTools, toolsFolder, toolsKey } from "./kept-tools.ts"

/** Asked before anything is installed, with the packages' names and versions. */
export type Consent = (packages: readonly string[]) => Effect.Effect<boolean>

/** What a spec means right now. */
interface Pinned {
  /** Installs exactly this. */
  readonly argument: string
  /** Changes whenever the installed files would. */
  readonly identity: string
  readonly manifest: Manifest
  readonly spec: Spec
}

type Pinning = Effect.Effect<Pinned, Failure, InstallServices | Scope.Scope>

const pinRelease = (site: ProjectSite, alias: string | undefined, spec: RegistrySpec): Pinning =>
  Effect.gen(function* () {
    // `@latest` is typed to get what is out this minute.
    const { config } = spec.kind === "tag" ? withSettings(site, { "prefer-online": true }) : site
    const { manifest, integrity } = yield* (yield* makeChooser(config, () => {})).choose(spec)
    const exact = labelOf(spec.name, manifest)
    const argument = alias === undefined || alias === spec.name ? exact : `${alias}@npm:${exact}`
    return { argument, identity: `${argument} ${integrity}`, manifest, spec }
  })

const pin = (site: ProjectSite, typed: string): Pinning =>
  Effect.gen(function* () {
    const { name, spec } = yield* attempt(() => parseArgument(typed, site.cwd), ResolveError)
    if (isRegistrySpec(spec)) return yield* pinRelease(site, name, spec)
    if (spec.kind === "folder") {
      const { manifest } = (yield* (yield* Manifests).read(spec.path)) ?? {}
      if (!manifest) return yield* new ScriptError({ code: "ENOBIN", message: `${typed} is no command or package` })
      return { argument: typed, identity: JSON.stringify([spec.path, manifest]), manifest, spec }
    }
    const context = { root: site.root, config: site.config, preparationOf: () => undefined }
    const downloads = yield* makeDownloads(context, () => false)
    const { manifest, resolved, integrity } = yield* downloads.inspect(name ?? "package", spec)
    return { argument: typed, identity: `${name} ${resolved} ${integrity}`, manifest, spec }
  })

const installTools = Effect.fnUntraced(function* (site: ProjectSite, pinned: readonly Pinned[], folder: string) {
  const project = yield* sideProject(site, temporaryFolderIn(toolsFolder(site.config)), { "ignore-scripts": true })
  const { added, tree } = yield* install(project, { add: pinned.map(({ argument }) => argument) })
  const present = new Set(added.map(({ name }) => name))
  const unbuilt = [...tree.values()].filter(({ name, manifest }) => present.has(name) && hasInstallScript(manifest))
  if (unbuilt.length > 0) {
    const names = [...new Set(unbuilt.map(({ name }) => name))].join(", ")
    const advice = "If the tool needs them, add it to a project and approve them there"
    yield* report(warning("WSCRIPTS", `The install scripts of ${names} did not run. ${advice}`))
  }
  // Another run may have got there first, with the same packages.
  yield* attempt(() => renameToNewFolder(project.root.path, folder)).pipe(
    Effect.catchIf(
      () => existsSync(folder),
      () => Effect.void
    )
  )
})

/** Finds out what the specs mean now, and installs that in the cache folder unless it is there. No script runs. */
export const fetchTools = (
  site: ProjectSite,
  { specs, needsCommand }: ToolsRequest,
  consent: Consent
): Effect.Effect<KeptTools, Failure, InstallServices> =>
  Effect.gen(function* () {
    const { config } = site
    const host = yield* Host
    const pinned = yield* Effect.forEach(specs, (typed) => pin(site, typed), { concurrency: 8 })
    const manifest = pinned[0]?.manifest ?? {}
    const command = defaultCommandOf(manifest)
    if (needsCommand && command === undefined) return yield* unclearCommand(manifest)

    const key = toolsKey(config, host, pinned.map(({ identity }) => identity).sort())
    const folder = join(toolsFolder(config), key)
    if (existsSync(folder)) touch(folder)
    else {
      const remote = pinned.filter(({ spec }) => spec.kind !== "folder").map(({ argument }) => redact(argument))
      if (remote.length > 0 && !(yield* consent(remote))) {
        const message = `Not installed, and not allowed to fetch: ${remote.join(", ")}`
        return yield* new UsageError({ code: "ECANCELED", message, hint: "--yes fetches without asking." })
      }
      yield* installTools(site, pinned, folder)
    }
    // A path means something else in each folder, and needs no network to be read again.
    if (!pinned.some(({ spec }) => "path" in spec)) recordTools(config, host, specs, { key, command })
    return { folder, command }
  }).pipe(Effect.scoped)
