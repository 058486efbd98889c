// The public API. Every name here is a promise to keep; test/package/exports.txt lists them.

export {
  type InstallOptions,
  install,
  installProject,
  loadProject,
  pack,
  packWorkspaces,
  plan,
  planInstall,
  publish,
  publishWorkspaces,
  type RunOptions,
  run,
  runScript,
  type ScriptOptions,
  select,
  selectWorkspaces
} from "./api.ts"
export { Disk, type DiskEntry, DiskLive, type DiskTree } from "./install/actual/disk.ts"
export { Builder, BuilderLive, type BuildOutcome, type BuildSetting } from "./install/rebuild/builder.ts"
export type { Review } from "./install/rebuild/review.ts"
export { type Reified, Reifier, ReifierLive, type ReifyRequest } from "./install/reify/reifier.ts"
export { layer, layerWith, type Replacements, type Services } from "./layers.ts"
export type { Lockfile } from "./lockfile/lockfile.ts"
export { Lockfiles, LockfilesLive } from "./lockfile/lockfiles.ts"
export { type ErrorCode, hasCode, type WarningCode } from "./model/error-codes.ts"
export {
  ArchiveError,
  ConfigError,
  type Failure,
  FetchError,
  isFailure,
  LockfileError,
  ManifestError,
  ResolveError,
  ScriptError,
  SystemError,
  UsageError,
  WorkspaceError
} from "./model/errors.ts"
export type { ProgressEvent } from "./model/events.ts"
export type { Location } from "./model/location.ts"
export type { Manifest } from "./model/manifest.ts"
export type { PackageSource } from "./model/source.ts"
export type { GitSpec } from "./model/spec.ts"
export type { Tree, TreeEdge, TreeNode } from "./model/tree.ts"
export { type Done, observe } from "./observe.ts"
export { type FetchContext, type Fetched, Fetcher, FetcherLive } from "./packages/fetch/fetcher.ts"
export { type Checkout, Git, GitLive } from "./packages/fetch/git.ts"
export { Http, HttpLive, type HttpRequest } from "./packages/http/http.ts"
export type { HttpResponse } from "./packages/http/response.ts"
export { type Packument, packumentOf } from "./packages/registry/packument.ts"
export { type PackumentRequest, Registry, RegistryLive } from "./packages/registry/registry.ts"
export type { StoredPackage } from "./packages/store/entry.ts"
export { Store, StoreLive } from "./packages/store/store.ts"
export { Workers, WorkersLive } from "./packages/workers/workers.ts"
export type { InstallResult } from "./pipelines/install/install.ts"
export type { Plan, PlanRequest } from "./pipelines/install/plan.ts"
export type { SavedDependency } from "./pipelines/install/saved.ts"
export type { Packed } from "./pipelines/release/pack.ts"
export type { Publication } from "./pipelines/release/publish.ts"
export { type Config, type ConfigRequest, Configs, ConfigsLive } from "./project/config/config.ts"
export type { KnownSettings } from "./project/config/given.ts"
export type { Settings } from "./project/config/settings/index.ts"
export type { SettingValues } from "./project/config/sources.ts"
export { type ManifestFile, Manifests, ManifestsLive } from "./project/manifest/manifests.ts"
export type { Project, ProjectOptions } from "./project/workspaces/project.ts"
export { type FoundRoot, RootFinder, RootFinderLive } from "./project/workspaces/root-finder.ts"
export type { Members, Workspace } from "./project/workspaces/workspace.ts"
export { WorkspaceMapper, WorkspaceMapperLive } from "./project/workspaces/workspace-mapper.ts"
export { type ResolveRequest, Resolver, ResolverLive } from "./resolve/ideal/resolver.ts"
export { TaskCacheLive } from "./run/cache/local-cache.ts"
export { type CacheEntry, type Output, TaskCache, type TaskStore, type Transfer } from "./run/cache/task-cache.ts"
export type { ScriptResult } from "./run/scripts/script-pool.ts"
export { type ScriptRequest, ScriptRunner, ScriptRunnerLive } from "./run/scripts/script-runner.ts"
export type { RunReport } from "./run/tasks/execute.ts"
export { fromFileSystem, type ReadableFileSystem } from "./system/files/file-system-reader.ts"
export { type FileReader, type FolderEntry, ProjectFiles } from "./system/files/project-files.ts"
export type { Stamps } from "./system/files/stamp.ts"
export type { TextFile } from "./system/files/text-encoding.ts"
export { Host, type HostFacts, HostLive } from "./system/host/host.ts"
export { Reporter, ReporterSilent } from "./system/host/reporter.ts"
