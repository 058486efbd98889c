import * as Layer from "effect/Layer"
import { DiskLive } from "../../install/actual/disk.ts"
import { BuilderLive } from "../../install/rebuild/builder.ts"
import { ReifierLive } from "../../install/reify/reifier.ts"
import { LockfilesLive } from "../../lockfile/lockfiles.ts"
import { FetcherLive } from "../../packages/fetch/fetcher.ts"
import { GitLive } from "../../packages/fetch/git.ts"
import { HttpLive } from "../../packages/http/http.ts"
import { RegistryLive } from "../../packages/registry/registry.ts"
import { StoreLive } from "../../packages/store/store.ts"
import { WorkersLive } from "../../packages/workers/workers.ts"
import { ResolverLive } from "../../resolve/ideal/resolver.ts"
import { ScriptRunnerLive } from "../../run/scripts/script-runner.ts"

/** Every stage of an install after the project has been read. It needs a Host, a Reporter and Manifests. */
export const InstallLive = Layer.mergeAll(
  ResolverLive,
  FetcherLive,
  ReifierLive,
  BuilderLive,
  DiskLive,
  LockfilesLive
).pipe(
  Layer.provideMerge(Layer.mergeAll(RegistryLive, StoreLive, GitLive, ScriptRunnerLive)),
  Layer.provideMerge(Layer.mergeAll(HttpLive, WorkersLive))
)
