// The public API. Every name here is a promise to keep; test/package/exports.txt lists them.

export { type InstallOptions, install, pack, plan, publish, type RunOptions, run, select } from "./api.ts"
export { Disk, DiskLive } from "./install/actual/disk.ts"
export { Builder, BuilderLive } from "./install/rebuild/builder.ts"
export { Reifier, ReifierLive } from "./install/reify/reifier.ts"
export { layer, layerWith, type Replacements, type Services } from "./layers.ts"
export type { Lockfile } from "./lockfile/lockfile.ts"
export { Lockfiles, LockfilesLive } from "./lockfile/lockfiles.ts"
export {
  ArchiveError,
  ConfigError,
  type Failure,
  FetchError,
  LockfileError,
  ManifestError,
  ResolveError,
  ScriptError,
  SystemError,
  UsageError,
  WorkspaceError
} from "./model/errors.ts"
export type { ProgressEvent } from "./model/events.ts"
export type { Manifest } from "./model/manifest.ts"
export type { Tree, TreeEdge, TreeNode } from "./model/tree.ts"
export { type Done, observe } from "./observe.ts"
export { Fetcher, FetcherLive } from "./packages/fetch/fetcher.ts"
export { Git, GitLive } from "./packages/fetch/git.ts"
export { Http, HttpLive } from "./packages/http/http.ts"
export { type Packument, packumentOf } from "./packages/registry/packument.ts"
export { Registry, RegistryLive } from "./packages/registry/registry.ts"
export { Store, StoreLive } from "./packages/store/store.ts"
export type { InstallResult } from "./pipelines/install/install.ts"
export type { Plan } from "./pipelines/install/plan.ts"
export type { Packed } from "./pipelines/release/pack.ts"
export type { Publication } from "./pipelines/release/publish.ts"
export { type Config, Configs, ConfigsLive } from "./project/config/config.ts"
export type { Settings } from "./project/config/settings/index.ts"
export type { SettingValues } from "./project/config/sources.ts"
export { Manifests, ManifestsLive } from "./project/manifest/manifests.ts"
export type { Project, ProjectOptions } from "./project/workspaces/project.ts"
export { RootFinder, RootFinderLive } from "./project/workspaces/root-finder.ts"
export type { Workspace } from "./project/workspaces/workspace.ts"
export { WorkspaceMapper, WorkspaceMapperLive } from "./project/workspaces/workspace-mapper.ts"
export { Resolver, ResolverLive } from "./resolve/ideal/resolver.ts"
export { TaskCacheLive } from "./run/cache/local-cache.ts"
export { TaskCache } from "./run/cache/task-cache.ts"
export { ScriptRunner, ScriptRunnerLive } from "./run/scripts/script-runner.ts"
export type { RunReport } from "./run/tasks/execute.ts"
export { Host, HostLive } from "./system/host/host.ts"
export { Reporter } from "./system/host/reporter.ts"
