import * as Layer from "effect/Layer"
import { BuilderLive } from "../build/builder.ts"
import { DiskLive } from "../disk/disk.ts"
import { FetcherLive } from "../fetch/fetcher.ts"
import { GitLive } from "../fetch/git.ts"
import { LockfilesLive } from "../lockfile/lockfiles.ts"
import { HttpLive } from "../network/http.ts"
import { RegistryLive } from "../registry/registry.ts"
import { ReifierLive } from "../reify/reifier.ts"
import { ResolverLive } from "../resolve/resolver.ts"
import { ScriptRunnerLive } from "../scripts/script-runner.ts"
import { StoreLive } from "../store/store.ts"
import { WorkersLive } from "../workers/workers.ts"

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
