import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { attempt, ConfigError, ManifestError, type SystemError, type WorkspaceError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { locationOf } from "../../model/location.ts"
import type { Stamps } from "../../system/files/stamp.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { type Config, Configs, ConfigsLive } from "../config/config.ts"
import { type GivenSettings, givenSettings } from "../config/given.ts"
import { miscasedKeys } from "../config/miscased.ts"
import { type ManifestFile, type Manifests, ManifestsLive } from "../manifest/manifests.ts"
import { denoWarnings, withImports } from "./deno-members.ts"
import { listingOf, lists } from "./patterns.ts"
import { type FoundRoot, RootFinder, RootFinderLive } from "./root-finder.ts"
import type { Members, Workspace } from "./workspace.ts"
import { WorkspaceMapper, WorkspaceMapperLive } from "./workspace-mapper.ts"

export interface ProjectOptions {
  /** Where to start looking for the project: a folder that exists. Default: the host's current folder. */
  readonly cwd?: string | undefined
  /** Settings by their .npmrc names or in camelCase. Like flags, they beat the environment and every file. */
  readonly settings?: GivenSettings | undefined
}

/** A project's place and settings, before any workspace has been read. */
export interface ProjectSite extends FoundRoot {
  readonly cwd: string
  readonly config: Config
}

export interface Project extends Members {
  readonly cwd: string
  readonly config: Config
  /** The workspace that the current folder is in. */
  readonly current: Workspace | undefined
  /** Every file and folder that this was read from. */
  readonly stamps: Stamps
  readonly site: ProjectSite
}

export type ProjectServices = RootFinder | Configs | Manifests | WorkspaceMapper
type ProjectError = ConfigError | ManifestError | WorkspaceError | SystemError

export const ProjectLive: Layer.Layer<ProjectServices, never, Host> = Layer.mergeAll(
  RootFinderLive,
  ConfigsLive,
  WorkspaceMapperLive
).pipe(Layer.provideMerge(ManifestsLive))

export const locateProject = (
  options: ProjectOptions
): Effect.Effect<ProjectSite, ProjectError, Host | RootFinder | Configs> =>
  Effect.gen(function* () {
    const cwd = resolve((yield* Host).cwd, options.cwd ?? ".")
    const overrides = options.settings ?? {}
    const found = yield* (yield* RootFinder).find(cwd, overrides)
    return { ...found, cwd, config: yield* (yield* Configs).load({ root: found.root, cwd, overrides }) }
  })

/** Reads the workspaces as they are now. */
export const readProject = (site: ProjectSite): Effect.Effect<Project, ProjectError, WorkspaceMapper> =>
  Effect.gen(function* () {
    const { cwd, config } = site
    const denoJson = config.settings["deno-json"]
    const { root, workspaces, stamps } = yield* (yield* WorkspaceMapper).map(site.root, { denoJson })
    const current = workspaces.find(({ path }) => path === site.nearest)
    return {
      root,
      workspaces,
      current,
      cwd,
      config,
      site,
      stamps: new Map([...site.stamps, ...config.stamps, ...stamps])
    }
  })

export const openProject = (site: ProjectSite): Effect.Effect<Project, ProjectError, WorkspaceMapper | Reporter> =>
  Effect.tap(readProject(site), (project) => {
    const guessed = everyPackage(project).filter(({ file }) => file.encoding.charset === "latin1")
    const message = ({ file }: Workspace): string => `${file.path} is not UTF-8; its accents are read as Latin-1`
    return report(
      ...site.warnings,
      ...miscasedKeys(site.config),
      ...denoWarnings(project),
      ...guessed.map((workspace) => warning("WENCODING", message(workspace)))
    )
  })

export const loadProject = (
  options: ProjectOptions = {}
): Effect.Effect<Project, ProjectError, Host | Reporter | ProjectServices> =>
  Effect.gen(function* () {
    const { settings, warnings } = yield* attempt(() => givenSettings(options), ConfigError)
    yield* report(...warnings)
    return yield* openProject(yield* locateProject({ cwd: options.cwd, settings }))
  })

export const everyPackage = ({ root, workspaces }: Members): readonly Workspace[] => [root, ...workspaces]

/** Fails where the project has no manifest. Only adding a package and `init` can do without one. */
export const requireManifest = ({ root }: Members): Effect.Effect<void, ManifestError> =>
  root.file.stamp === ""
    ? new ManifestError({
        code: "ENOENT",
        message: "There is no package.json here or in any folder above",
        file: root.file.path,
        hint: "Run ws-effect init to make one."
      })
    : Effect.void

/** The project as it will be once these manifests are written. */
export function withManifests(project: Project, files: readonly ManifestFile[]): Project {
  const byPath = new Map(files.map((file) => [file.path, file]))
  const update = (workspace: Workspace): Workspace => {
    const file = byPath.get(workspace.file.path)
    return file ? { ...workspace, file, manifest: file.manifest } : workspace
  }
  const { root, workspaces } = withImports({ root: update(project.root), workspaces: project.workspaces.map(update) })
  const current = workspaces.find(({ path }) => path === project.current?.path)
  return { ...project, root, workspaces, current }
}

/** The same project or site with some settings decided by the command. */
export const withSettings = <A extends { readonly config: Config }>(
  holder: A,
  settings: Partial<Config["settings"]>
): A => ({
  ...holder,
  config: { ...holder.config, settings: { ...holder.config.settings, ...settings } }
})

/** Whether a package.json in this folder would make it a workspace. */
export const wouldBeListed = (project: Project, folder: string): boolean =>
  everyPackage(project).some(({ path, manifest }) => lists(listingOf(manifest), locationOf(path, folder)))
