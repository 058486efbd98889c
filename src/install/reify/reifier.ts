import { lstatSync, realpathSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { InstalledPackage } from "../../lockfile/state.ts"
import { attempt, type SystemError } from "../../model/errors.ts"
import { type Location, splitInstalled } from "../../model/location.ts"
import { isSource, type TreeNode } from "../../model/tree.ts"
import type { Workers } from "../../packages/workers/workers.ts"
import type { Config } from "../../project/config/config.ts"
import type { FileEdits } from "../../project/patches/edits.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { Host } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { type Diff, isShared } from "../actual/diff.ts"
import { type Bin, binsOf } from "../layout/bins.ts"
import type { Layout } from "../layout/layout.ts"
import { linkBins } from "./bins.ts"
import { type Changes, trackChanges } from "./changes.ts"
import { importMethods, importPackages } from "./import-packages.ts"
import { linkFolder } from "./links.ts"
import { type ImportRules, packagesToImport } from "./packages-to-import.ts"
import { writeEdits } from "./patch-nodes.ts"
import { hiddenLockfileOf, recordInstalled, recordUntouched } from "./record.ts"
import { fillSharedVirtualStore } from "./shared-virtual-store.ts"
import { openStaging, type Staging } from "./staging.ts"

export interface ReifyRequest extends ImportRules {
  readonly config: Config
  readonly layout: Layout
  readonly diff: Diff
  /** What patches change in the packages that are added. */
  readonly edits?: ReadonlyMap<Location, FileEdits> | undefined
  readonly staging?: Staging | undefined
}

export interface Reified {
  readonly installed: ReadonlyMap<Location, InstalledPackage>
  /** To be called after the install scripts: removes optional packages that failed, and records the result. */
  readonly conclude: (outcome: {
    readonly built: ReadonlySet<Location>
    readonly failed: ReadonlySet<Location>
  }) => Effect.Effect<void, SystemError, Scope.Scope>
}

export class Reifier extends Context.Tag("ws-effect/Reifier")<
  Reifier,
  {
    /** Makes node_modules match the layout, and puts all back as it was if the scope fails. */
    readonly apply: (request: ReifyRequest) => Effect.Effect<Reified, SystemError, Scope.Scope>
    /** Lets linking begin while packages are still being downloaded. The result comes back in the request. */
    readonly stage?: (root: string, config: Config) => Effect.Effect<Staging, never, Scope.Scope>
  }
>() {}

function makeWay(root: string, removed: readonly Location[], added: readonly TreeNode[], changes: Changes): void {
  for (const location of removed) {
    if (lstatSync(join(root, location), { throwIfNoEntry: false })) changes.retire(location)
  }
  for (const { location } of added.toSorted((left, right) => left.location.length - right.location.length)) {
    changes.willCreate(location)
  }
}

const apply = Effect.fnUntraced(function* (request: ReifyRequest) {
  const { root, config, layout, diff, stored } = request
  const { settings } = config
  const host = yield* Host
  const changes = yield* trackChanges(root)
  const installed = new Map<Location, InstalledPackage>()
  for (const [location, entry] of diff.kept) {
    if (entry.kind === "package" && entry.installed) installed.set(location, entry.installed)
  }
  const isLinked = settings["install-strategy"] === "linked"
  const forShared = diff.added.filter(({ location }) => isShared(layout, location))
  const added = diff.added.filter(({ location }) => !isShared(layout, location))
  if (forShared.length > 0) yield* fillSharedVirtualStore(root, config, layout, forShared, stored)
  if (added.length + diff.removed.length > 0 || isLinked) yield* recordUntouched(root, installed, changes)

  yield* attempt(() => makeWay(root, diff.removed, added, changes))
  const toImport = packagesToImport(added, request, importMethods(settings, host).includes("hardlink"))
  for (const { location, record } of toImport) installed.set(location, record)

  const present = new Set([...diff.kept.keys(), ...added.map(({ location }) => location)])
  const isPresent = (location: Location): boolean => {
    const node = layout.tree.get(location)
    if (node?.bundled) return isPresent(splitInstalled(location)?.parent ?? "")
    return (
      present.has(location) ||
      (node !== undefined && isSource(node) && (layout.wanted.has(location) || diff.kept.size > 0))
    )
  }
  const recordForNpm = (): Uint8Array | undefined => {
    if (isLinked || (layout.spared.size > 0 && diff.kept.size > 0)) return undefined
    const isOnDisk = ({ location, kind, bundled }: TreeNode): boolean =>
      location === "" || (isPresent(location) && (kind !== "package" || bundled || layout.wanted.has(location)))
    return hiddenLockfileOf(new Map([...layout.tree].filter(([, node]) => isOnDisk(node))))
  }
  // Worked out while the threads link, so that they do not idle for it afterwards.
  const meanwhile = Effect.sync(() => ({
    bins: settings["bin-links"] ? binsOf(layout.tree, isPresent) : new Map<Location, Bin>(),
    forNpm: recordForNpm()
  }))
  const planned = toImport.map(({ files }) => files)
  const imports = request.staging ? yield* request.staging.assign(planned) : planned
  const { bins, forNpm } = yield* Effect.zipRight(importPackages(settings, imports), meanwhile, { concurrent: true })
  yield* attempt(() => {
    for (const { location, target } of added) {
      const edits = request.edits?.get(location)
      if (edits) writeEdits(join(root, location), edits)
      if (target !== undefined) linkFolder(host.os, join(root, location), join(root, target))
    }
  })
  const awaited = yield* linkBins(root, bins, diff.kept, changes, host.os)

  const conclude: Reified["conclude"] = Effect.fnUntraced(function* ({ built, failed }) {
    yield* attempt(() => {
      for (const location of [...failed].sort().reverse()) {
        if (present.delete(location)) changes.retire(location)
        installed.delete(location)
      }
      for (const [location, { path }] of failed.size > 0 ? bins : []) {
        if (!awaited.has(location) && unlessAbsent(() => realpathSync(dirname(join(root, path)))) === undefined) {
          changes.retire(location)
        }
      }
    })
    // A script may have made a command's file.
    if (built.size > 0) yield* linkBins(root, awaited, new Map(), changes, host.os)
    for (const location of built) {
      const record = installed.get(location)
      if (record) installed.set(location, { ...record, isUnbuilt: undefined })
    }
    yield* recordInstalled(root, installed, failed.size > 0 ? recordForNpm() : forNpm)
  })
  return { installed, conclude }
})

export const ReifierLive: Layer.Layer<Reifier, never, Workers | Host | Reporter> = Layer.effect(
  Reifier,
  Effect.map(Effect.context<Workers | Host | Reporter>(), (services) => {
    const withServices = (scope: Context.Context<Scope.Scope>) => Context.merge(services, scope)
    return {
      apply: (request) => Effect.mapInputContext(apply(request), withServices),
      stage: (root, config) => Effect.mapInputContext(openStaging(root, config), withServices)
    }
  })
)
