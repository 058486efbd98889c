// The public API. Every name here is a promise to keep; test/package/exports.txt lists them.
export { Builder, BuilderLive } from "./build/builder.ts"
export { type Config, Configs, ConfigsLive } from "./config/config.ts"
export type { Settings } from "./config/settings/index.ts"
export type { SettingValues } from "./config/sources.ts"
export { Disk, DiskLive } from "./disk/disk.ts"
export { Fetcher, FetcherLive } from "./fetch/fetcher.ts"
export { Git, GitLive } from "./fetch/git.ts"
export { Host, HostLive } from "./host/host.ts"
export { Reporter } from "./host/reporter.ts"
export { layer, layerWith, type Replacements, type Services } from "./library/layers.ts"
export { type Done, observe } from "./library/observe.ts"
export { type InstallOptions, install, pack, plan, publish, type RunOptions, run, select } from "./library/pipelines.ts"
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
export { Http, HttpLive } from "./network/http.ts"
export type { InstallResult } from "./pipelines/install.ts"
export type { Packed } from "./pipelines/pack.ts"
export type { Plan } from "./pipelines/plan.ts"
export type { Publication } from "./pipelines/publish.ts"
export { Manifests, ManifestsLive } from "./project/manifests.ts"
export type { Project, ProjectOptions } from "./project/project.ts"
export { RootFinder, RootFinderLive } from "./project/root-finder.ts"
export type { Workspace } from "./project/workspace.ts"
export { WorkspaceMapper, WorkspaceMapperLive } from "./project/workspace-mapper.ts"
export { type Packument, packumentOf } from "./registry/packument.ts"
export { Registry, RegistryLive } from "./registry/registry.ts"
export { Reifier, ReifierLive } from "./reify/reifier.ts"
export { Resolver, ResolverLive } from "./resolve/resolver.ts"
export { ScriptRunner, ScriptRunnerLive } from "./scripts/script-runner.ts"
export { Store, StoreLive } from "./store/store.ts"
export type { RunReport } from "./tasks/execute.ts"
export { TaskCacheLive } from "./tasks/local-cache.ts"
export { TaskCache } from "./tasks/task-cache.ts"
