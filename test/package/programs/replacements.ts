// A replacement of every service, each naming its requests and results through the public exports alone.
import { Effect, Layer } from "effect"
import * as ws from "ws-effect"

declare function answer<A>(): Effect.Effect<A, ws.SystemError>
declare const facts: ws.HostFacts

const tasks: ws.TaskStore = {
  get: (_key: string) => answer<ws.CacheEntry & { readonly outputs: readonly ws.Output[] }>(),
  put: (_entry: ws.CacheEntry, _files: readonly ws.Transfer[]) => answer<void>(),
  holds: (_digests: readonly string[]) => answer<boolean>(),
  fetch: (_files: readonly ws.Transfer[]) => answer<void>()
}

// `Required` fails the test for a new service that is not here.
export const everything: Required<ws.Replacements<never>> = {
  Host: Layer.succeed(ws.Host, facts),
  Reporter: Layer.succeed(ws.Reporter, { emit: (_event: ws.ProgressEvent) => {} }),
  Manifests: Layer.succeed(ws.Manifests, { read: (_folder: string) => answer<ws.ManifestFile>() }),
  Configs: Layer.succeed(ws.Configs, { load: (_request: ws.ConfigRequest) => answer<ws.Config>() }),
  Lockfiles: Layer.succeed(ws.Lockfiles, {
    read: (_root: string) => answer<ws.Lockfile>(),
    write: (_root: string, _file: ws.TextFile) => answer<void>()
  }),
  Http: Layer.succeed(ws.Http, { send: (_config: ws.Config, _request: ws.HttpRequest) => answer<ws.HttpResponse>() }),
  Git: Layer.succeed(ws.Git, { checkout: (_config: ws.Config, _spec: ws.GitSpec) => answer<ws.Checkout>() }),
  Disk: Layer.succeed(ws.Disk, {
    scan: (_root: string, _owners: readonly ws.Location[]) => answer<ws.DiskTree & Map<ws.Location, ws.DiskEntry>>()
  }),
  ScriptRunner: Layer.succeed(ws.ScriptRunner, { run: (_request: ws.ScriptRequest) => answer<ws.ScriptResult>() }),
  TaskCache: Layer.succeed(ws.TaskCache, { open: (_config: ws.Config) => tasks }),
  RootFinder: Layer.succeed(ws.RootFinder, {
    find: (_cwd: string, _overrides: ws.SettingValues) => answer<ws.FoundRoot>()
  }),
  WorkspaceMapper: Layer.succeed(ws.WorkspaceMapper, {
    map: (_root: string) => answer<ws.Members & { stamps: ws.Stamps }>()
  }),
  Registry: Layer.succeed(ws.Registry, {
    packument: (_config: ws.Config, _request: ws.PackumentRequest) => answer<ws.Packument>()
  }),
  Store: Layer.succeed(ws.Store, {
    find: (_config: ws.Config, _integrities: readonly string[]) => answer<ws.StoredPackage[]>(),
    add: (_config: ws.Config, _tarball: Uint8Array) => answer<ws.StoredPackage>(),
    recall: () => undefined,
    note: () => {}
  }),
  Fetcher: Layer.succeed(ws.Fetcher, {
    find: (_context: ws.FetchContext, _sources: readonly ws.PackageSource[]) => answer<ws.StoredPackage[]>(),
    download: (_context: ws.FetchContext, _source: ws.PackageSource) => answer<ws.Fetched>()
  }),
  Resolver: Layer.succeed(ws.Resolver, { resolve: (_request: ws.ResolveRequest) => answer<ws.Tree>() }),
  Reifier: Layer.succeed(ws.Reifier, { apply: (_request: ws.ReifyRequest) => answer<ws.Reified>() }),
  Builder: Layer.succeed(ws.Builder, {
    dependencies: (_setting: ws.BuildSetting, _tree: ws.Tree, _allowed: readonly ws.Review[]) =>
      answer<ws.BuildOutcome>(),
    workspaces: (_setting: ws.BuildSetting, _command: string, _selected: readonly ws.Workspace[]) => answer<void>(),
    root: (_setting: ws.BuildSetting, _events: readonly string[]) => answer<void>()
  })
}

export const installing = Effect.runPromise(Effect.provide(ws.install(), ws.layerWith(everything)))

export const wiredByHand: Layer.Layer<ws.Store | ws.Registry | ws.Reifier, ws.SystemError> = Layer.mergeAll(
  ws.StoreLive,
  ws.RegistryLive,
  ws.ReifierLive
).pipe(Layer.provide([ws.WorkersLive, ws.HttpLive]), Layer.provide([ws.HostLive, ws.ReporterSilent]))
