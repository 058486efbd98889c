import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { LockEntries, Lockfile } from "../../lockfile/lockfile.ts"
import { lockfilePath } from "../../lockfile/lockfiles.ts"
import {
  ArchiveError,
  attempt,
  ConfigError,
  type Failure,
  FetchError,
  LockfileError,
  ManifestError,
  ResolveError,
  WorkspaceError
} from "../../model/errors.ts"
import { type Location, splitInstalled } from "../../model/location.ts"
import type { Tree } from "../../model/tree.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Host } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { buildTree } from "./build.ts"
import { completeEntries } from "./complete.ts"
import { makeContents } from "./contents.ts"
import { attachFolder, slotOf } from "./draft.ts"
import { driftOf } from "./drift.ts"
import { folderNode } from "./edges.ts"
import { finish, prune } from "./finish.ts"
import { installedEntries } from "./installed.ts"
import { dropLeftovers, dropOrphanedForks } from "./leftovers.ts"
import { openDraft } from "./open.ts"
import { edgesToRepair, unmetEdges, unmetWarnings } from "./repairs.ts"
import { dropUnlinkedHolders, isReshaped } from "./reshaping.ts"
import { assignScopes } from "./scopes.ts"
import { stalenessOf, type Update } from "./updates.ts"

export interface ResolveRequest {
  /** With its manifests as they will be, after any additions and removals. */
  readonly project: Project
  readonly lock: Lockfile | undefined
  /** Fail where the lockfile would have to change. */
  readonly frozen: boolean
  /** Dependencies that the user named: the dependent's location and the name. */
  readonly requested: readonly (readonly [Location, string])[]
  readonly update: Update | undefined
  /** For the packages whose manifests only their tarballs know. */
  readonly downloads: Downloads
}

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

const resolve = Effect.fnUntraced(function* ({ project, lock, frozen, requested, update, downloads }: ResolveRequest) {
  const { emit } = yield* Reporter
  const startsAfresh = !lock || (update !== undefined && !update.names && !update.within)
  const entries = startsAfresh ? {} : yield* completeEntries(project.config, downloads, lock)
  const { context, draft } = yield* openDraft(project, entries, frozen)
  if (frozen) {
    const drift = yield* driftOf(context, draft, downloads)
    if (drift.length > 0) return yield* outOfDate(project, drift)
    prune(draft)
  } else {
    const folders = yield* attempt(
      () =>
        new Map(
          project.workspaces.map((workspace) => [
            workspace.location,
            folderNode(context, workspace.location, workspace)
          ])
        ),
      ManifestError,
      WorkspaceError
    )
    // Without a lockfile npm starts with the workspaces in the tree, and a clash with one then gives it an early turn.
    if (!lock) for (const folder of folders.values()) attachFolder(draft, folder)
    for (const unlinked of dropLeftovers(context, draft)) emit(unlinked)
    const stale = stalenessOf(draft, startsAfresh ? undefined : update)
    const edges = requested.flatMap(
      ([location, name]) => (folders.get(location) ?? draft.root).edges.get(slotOf(name)) ?? []
    )
    const earlierEntries = (): Effect.Effect<LockEntries> =>
      isReshaped(context, entries) ? Effect.succeed(entries) : installedEntries(project)
    const earlier: LockEntries = update ? {} : yield* earlierEntries()
    const named = new Set(edges.map(({ name }) => name))
    const isKept = ([location]: readonly [Location, unknown]): boolean => {
      const name = splitInstalled(location)?.name
      return name !== undefined && !named.has(name)
    }
    const preferred = lock?.conflict ?? Object.entries(earlier).filter(isKept)
    yield* buildTree({
      context,
      draft,
      downloads,
      emit,
      contents: yield* makeContents(context, draft, downloads, { preferred, isStale: stale.ofName }),
      requested: new Set(edges),
      isUpdated: stale.ofEdge,
      toRepair: () => {
        dropUnlinkedHolders(draft)
        dropOrphanedForks(context, draft)
        // The next install will not see what is pruned, so no scope may come from there.
        prune(draft)
        assignScopes(context, draft)
        return edgesToRepair(context, draft)
      },
      acceptsOlder: project.config.settings["prefer-dedupe"] || update?.names === "duplicates"
    })
  }
  for (const unmet of unmetWarnings(unmetEdges(context, draft).filter(({ conflictAccepted }) => !conflictAccepted)))
    emit(unmet)
  return yield* attempt(() => finish(context, draft, emit), FetchError, ResolveError, ArchiveError, ConfigError)
}, Effect.scoped)

export const ResolverLive: Layer.Layer<Resolver, never, Registry | Manifests | Host | Reporter> = Layer.effect(
  Resolver,
  Effect.map(Effect.context<Registry | Manifests | Host | Reporter>(), (services) => ({
    resolve: (request) => Effect.provide(resolve(request), services)
  }))
)
