import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { lockfilePath } from "../../lockfile/lockfiles.ts"
import { type Failure, LockfileError } from "../../model/errors.ts"
import type { ProgressEvent } from "../../model/events.ts"
import { own } from "../../model/records.ts"
import type { Tree } from "../../model/tree.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Host } from "../../system/host/host.ts"
import { Reporter, report } from "../../system/host/reporter.ts"
import { completeEntries } from "./complete.ts"
import { driftOf } from "./drift.ts"
import { loadExtensions } from "./extensions.ts"
import { prune } from "./finish.ts"
import { openDraft } from "./open.ts"
import { concludePass, startsAfresh } from "./pass.ts"
import type { ResolveRequest } from "./request.ts"
import { settle } from "./settle.ts"

export type { ResolveRequest } from "./request.ts"

export class Resolver extends Context.Tag("ws-effect/Resolver")<
  Resolver,
  { readonly resolve: (request: ResolveRequest) => Effect.Effect<Tree, Failure> }
>() {}

const outOfDate = (project: Project, drift: readonly string[]): LockfileError =>
  new LockfileError({
    code: "EUSAGE",
    message: ["The lockfile is not in sync with package.json:", ...drift.slice(0, 20)].join("\n"),
    file: lockfilePath(project.root.path),
    hint: "Run ws-effect install and commit the lockfile."
  })

const isLocked = (tree: Tree, entries: LockEntries): boolean =>
  [...tree.values()].every(({ kind, location, manifest, integrity, target }) => {
    const entry = own(entries, location)
    if (kind === "link") return entry?.resolved === target
    return kind !== "package" || (entry?.version === manifest.version && entry?.integrity === integrity)
  })

/** Where only the registry can tell whether an unmet edge has a cure, the test is npm's: would an install add anything? */
const resolveFrozen = Effect.fnUntraced(function* (request: ResolveRequest, entries: LockEntries) {
  const { emit } = yield* Reporter
  const extensions = yield* loadExtensions(request, entries, emit)
  if (extensions.drift.length > 0) return yield* outOfDate(request.project, extensions.drift)
  const { context, draft } = yield* openDraft(request.project, entries, true)
  const drift = yield* driftOf(context, draft, request.downloads, request.lock?.version === 1)
  if (!drift) {
    prune(draft)
    return yield* concludePass(context, draft, emit)
  }
  const refusal = outOfDate(request.project, drift.lines)
  if (drift.isCertain) return yield* refusal
  const events: ProgressEvent[] = []
  const trial = yield* Effect.orElseFail(
    settle(request, entries, (event) => void events.push(event)),
    () => refusal
  )
  if (!isLocked(trial.tree, entries)) return yield* refusal
  yield* report(...events)
  return trial
})

const resolve = Effect.fnUntraced(function* (request: ResolveRequest) {
  const { project, lock, frozen, downloads } = request
  const { emit } = yield* Reporter
  const entries = lock && !startsAfresh(request) ? yield* completeEntries(project.config, downloads, lock) : {}
  const { tree, warnings } = yield* frozen ? resolveFrozen(request, entries) : settle(request, entries, emit)
  yield* report(...warnings)
  return tree
}, Effect.scoped)

export const ResolverLive: Layer.Layer<Resolver, never, Registry | Manifests | Host | Reporter> = Layer.effect(
  Resolver,
  Effect.map(Effect.context<Registry | Manifests | Host | Reporter>(), (services) => ({
    resolve: (request) => Effect.provide(resolve(request), services)
  }))
)
