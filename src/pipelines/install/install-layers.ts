// The services of an install, in three groups. Each group uses those before it, and takes layers to use instead.
import * as Layer from "effect/Layer"
import { type Disk, DiskLive } from "../../install/actual/disk.ts"
import { type Builder, BuilderLive } from "../../install/rebuild/builder.ts"
import { type Reifier, ReifierLive } from "../../install/reify/reifier.ts"
import { type Lockfiles, LockfilesLive } from "../../lockfile/lockfiles.ts"
import { type Fetcher, FetcherLive } from "../../packages/fetch/fetcher.ts"
import { type Git, GitLive } from "../../packages/fetch/git.ts"
import { type Http, HttpLive } from "../../packages/http/http.ts"
import { type Registry, RegistryLive } from "../../packages/registry/registry.ts"
import { type Store, StoreLive } from "../../packages/store/store.ts"
import { WorkersLive } from "../../packages/workers/workers.ts"
import { type Resolver, ResolverLive } from "../../resolve/ideal/resolver.ts"
import { type ScriptRunner, ScriptRunnerLive } from "../../run/scripts/script-runner.ts"

type Own<Services, E, R> = { readonly [Name in keyof Services]?: Layer.Layer<Services[Name], E, R> }

export const installEdges = <E = never, R = never>(
  own: Own<{ Lockfiles: Lockfiles; Http: Http; Git: Git; Disk: Disk; ScriptRunner: ScriptRunner }, E, R>
) =>
  Layer.mergeAll(
    own.Lockfiles ?? LockfilesLive,
    own.Http ?? HttpLive,
    own.Git ?? GitLive,
    own.Disk ?? DiskLive,
    own.ScriptRunner ?? ScriptRunnerLive,
    WorkersLive
  )

export const installSources = <E = never, R = never>(own: Own<{ Registry: Registry; Store: Store }, E, R>) =>
  Layer.mergeAll(own.Registry ?? RegistryLive, own.Store ?? StoreLive)

export const installStages = <E = never, R = never>(
  own: Own<{ Fetcher: Fetcher; Resolver: Resolver; Reifier: Reifier; Builder: Builder }, E, R>
) =>
  Layer.mergeAll(
    own.Fetcher ?? FetcherLive,
    own.Resolver ?? ResolverLive,
    own.Reifier ?? ReifierLive,
    own.Builder ?? BuilderLive
  )

/** Every stage of an install after the project has been read. It needs a Host, a Reporter and Manifests. */
export const InstallLive = installStages({}).pipe(
  Layer.provideMerge(installSources({})),
  Layer.provideMerge(installEdges({}))
)
