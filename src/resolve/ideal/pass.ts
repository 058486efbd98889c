// One pass over a lockfile: npm's steps, and then our repairs.

import * as Effect from "effect/Effect"
import type { LockEntries, Lockfile } from "../../lockfile/lockfile.ts"
import {
  ArchiveError,
  attempt,
  ConfigError,
  FetchError,
  ManifestError,
  ResolveError,
  WorkspaceError
} from "../../model/errors.ts"
import type { ProgressEvent, Warning } from "../../model/events.ts"
import { type Location, splitInstalled } from "../../model/location.ts"
import type { Tree } from "../../model/tree.ts"
import { buildTree } from "./build.ts"
import { committedFaults } from "./committed.ts"
import { makeContents } from "./contents.ts"
import type { SpecContext } from "./context.ts"
import { attachFolder, type Draft, slotOf } from "./draft.ts"
import { folderNode } from "./edges.ts"
import { loadExtensions } from "./extensions.ts"
import { finish, prune } from "./finish.ts"
import { installedEntries } from "./installed.ts"
import { dropLeftovers, dropOrphanedForks } from "./leftovers.ts"
import { targetOf } from "./lookup.ts"
import { openDraft } from "./open.ts"
import { choicesOf, recordChoices } from "./override-history.ts"
import { unmetEdges, unmetWarnings } from "./repairs.ts"
import type { ResolveRequest } from "./request.ts"
import { dropUnlinkedHolders, isReshaped } from "./reshaping.ts"
import { assignScopes } from "./scopes.ts"
import { dropReplaced, stalenessOf } from "./updates.ts"

export interface Pass {
  readonly tree: Tree
  /** Of the dependencies that this tree leaves unmet. */
  readonly warnings: readonly Warning[]
}

/** Of the lockfile, a pass needs its entries and only this besides. */
export type PassRequest = Omit<ResolveRequest, "lock"> & { readonly lock: Pick<Lockfile, "conflict"> | undefined }

export const startsAfresh = ({ lock, update }: PassRequest): boolean =>
  !lock || (update !== undefined && !update.names && !update.within)

export const concludePass = (context: SpecContext, draft: Draft, emit: (event: ProgressEvent) => void) =>
  attempt(
    (): Pass => {
      const warnings = unmetWarnings(unmetEdges(context, draft).filter(({ conflictAccepted }) => !conflictAccepted))
      if (context.overrides || warnings.length > 0) recordChoices(context.project, choicesOf(context.overrides))
      return { tree: finish(context, draft, emit), warnings }
    },
    FetchError,
    ResolveError,
    ArchiveError,
    ConfigError
  )

export const resolveOnce = Effect.fnUntraced(function* (
  request: PassRequest,
  entries: LockEntries,
  emit: (event: ProgressEvent) => void
) {
  const { project, lock, requested, update, downloads } = request
  const { settings } = project.config
  const { context, draft } = yield* openDraft(project, entries, false, lock ? undefined : request.pins)
  const isCommitted = settings["fix-lockfile"] || lock?.conflict ? () => false : committedFaults(context, draft)
  const folders = yield* attempt(
    () => new Map(project.workspaces.map((each) => [each.location, folderNode(context, each.location, each)])),
    ManifestError,
    WorkspaceError
  )
  // Without a lockfile npm starts with the workspaces in the tree, and a clash with one then gives it an early turn.
  if (!lock) for (const folder of folders.values()) attachFolder(draft, folder)
  for (const unlinked of dropLeftovers(context, draft)) emit(unlinked)
  const extensions = yield* loadExtensions(request, entries, emit)
  const reopened = new Set([...(yield* extensions.dropStale(draft)), ...dropReplaced(draft, update)])
  const stale = stalenessOf(draft, startsAfresh(request) ? undefined : update)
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
  const preferred = update?.replacement?.preferred ?? lock?.conflict ?? Object.entries(earlier).filter(isKept)
  const contents = yield* makeContents(context, draft, downloads, { preferred, isStale: stale.ofName })
  yield* buildTree({
    context,
    draft,
    downloads,
    emit,
    contents: extensions.extending(contents, downloads),
    requested: new Set(edges),
    isCommitted,
    isUpdated: (edge) => stale.ofEdge(edge) || (reopened.has(edge) && !targetOf(edge)),
    toRepair: () => {
      dropUnlinkedHolders(draft)
      dropOrphanedForks(context, draft)
      // The next install will not see what is pruned, so no scope may come from there.
      prune(draft)
      assignScopes(context, draft)
      return unmetEdges(context, draft).filter((edge) => !isCommitted(edge))
    },
    acceptsOlder: settings["prefer-dedupe"] || update?.names === "duplicates"
  })
  const pass = yield* concludePass(context, draft, emit)
  return { ...pass, tree: extensions.withHashes(pass.tree) }
}, Effect.scoped)
