import * as Layer from "effect/Layer"
import type { Disk } from "./install/actual/disk.ts"
import type { Builder } from "./install/rebuild/builder.ts"
import type { Reifier } from "./install/reify/reifier.ts"
import type { Lockfiles } from "./lockfile/lockfiles.ts"
import type { Failure } from "./model/errors.ts"
import type { Fetcher } from "./packages/fetch/fetcher.ts"
import type { Git } from "./packages/fetch/git.ts"
import type { Http } from "./packages/http/http.ts"
import type { Registry } from "./packages/registry/registry.ts"
import type { Store } from "./packages/store/store.ts"
import type { Workers } from "./packages/workers/workers.ts"
import { installEdges, installSources, installStages } from "./pipelines/install/install-layers.ts"
import { type Configs, ConfigsLive } from "./project/config/config.ts"
import { type Manifests, ManifestsLive } from "./project/manifest/manifests.ts"
import { type RootFinder, RootFinderLive } from "./project/workspaces/root-finder.ts"
import { type WorkspaceMapper, WorkspaceMapperLive } from "./project/workspaces/workspace-mapper.ts"
import type { Resolver } from "./resolve/ideal/resolver.ts"
import { TaskCacheLive } from "./run/cache/local-cache.ts"
import type { TaskCache } from "./run/cache/task-cache.ts"
import type { ScriptRunner } from "./run/scripts/script-runner.ts"
import { type Host, HostLive } from "./system/host/host.ts"
import { type Reporter, ReporterSilent } from "./system/host/reporter.ts"

type Ground = Host | Reporter
type Edges = Ground | Manifests | Configs | Lockfiles | Http | Workers | Git | Disk | ScriptRunner | TaskCache
type Sources = Edges | RootFinder | WorkspaceMapper | Registry | Store

/** All that the pipelines need. */
export type Services = Sources | Fetcher | Resolver | Reifier | Builder

/** Layers to use in place of the live ones. Each may use the services of the groups above its own. */
export interface Replacements<E = Failure> {
  readonly Host?: Layer.Layer<Host, E>
  readonly Reporter?: Layer.Layer<Reporter, E>

  readonly Manifests?: Layer.Layer<Manifests, E, Ground>
  readonly Configs?: Layer.Layer<Configs, E, Ground>
  readonly Lockfiles?: Layer.Layer<Lockfiles, E, Ground>
  readonly Http?: Layer.Layer<Http, E, Ground>
  readonly Git?: Layer.Layer<Git, E, Ground>
  readonly Disk?: Layer.Layer<Disk, E, Ground>
  readonly ScriptRunner?: Layer.Layer<ScriptRunner, E, Ground>
  readonly TaskCache?: Layer.Layer<TaskCache, E, Ground>

  readonly RootFinder?: Layer.Layer<RootFinder, E, Edges>
  readonly WorkspaceMapper?: Layer.Layer<WorkspaceMapper, E, Edges>
  readonly Registry?: Layer.Layer<Registry, E, Edges>
  readonly Store?: Layer.Layer<Store, E, Edges>

  readonly Fetcher?: Layer.Layer<Fetcher, E, Sources>
  readonly Resolver?: Layer.Layer<Resolver, E, Sources>
  readonly Reifier?: Layer.Layer<Reifier, E, Sources>
  readonly Builder?: Layer.Layer<Builder, E, Sources>
}

/** The live services with some replaced. Every stage that uses a replaced service gets the replacement. */
export function layerWith<E = never>(own: Replacements<E>): Layer.Layer<Services, E | Failure> {
  const ground = Layer.mergeAll(own.Host ?? HostLive, own.Reporter ?? ReporterSilent)
  const edges = Layer.mergeAll(
    own.Manifests ?? ManifestsLive,
    own.Configs ?? ConfigsLive,
    own.TaskCache ?? TaskCacheLive,
    installEdges<E, Ground>(own)
  )
  const sources = Layer.mergeAll(
    own.RootFinder ?? RootFinderLive,
    own.WorkspaceMapper ?? WorkspaceMapperLive,
    installSources<E, Edges>(own)
  )
  const stages = installStages<E, Sources>(own)
  return stages.pipe(Layer.provideMerge(sources), Layer.provideMerge(edges), Layer.provideMerge(ground))
}

/** The live services, with progress unreported. */
export const layer: Layer.Layer<Services, Failure> = layerWith({})
