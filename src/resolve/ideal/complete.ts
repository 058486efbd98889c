// Fills in what a lockfile's entries lack, from the registry, without changing any version.
import * as Effect from "effect/Effect"
import { manifestEntry } from "../../lockfile/entries.ts"
import type { LockEntries, LockEntry, Lockfile } from "../../lockfile/lockfile.ts"
import { amend, type Failure } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { splitInstalled } from "../../model/location.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { Registry } from "../../packages/registry/registry.ts"
import { exactVersionManifest } from "../../packages/registry/version-manifest.ts"
import type { Config } from "../../project/config/config.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { withBundlesMarked } from "./unmarked-bundles.ts"

/** Whether a registry package's entry lacks its URL or its hash. */
export const isIncomplete = (
  { resolved, integrity }: Pick<LockEntry, "resolved" | "integrity">,
  omitsUrls: boolean
): boolean => (resolved ? /^https?:/.test(resolved) && !integrity : !integrity || !omitsUrls)

/** Version 1 lacks the manifests' fields altogether; `fix-lockfile` asks for URLs and hashes. */
const withMetadata = (
  config: Config,
  downloads: Downloads,
  lock: Lockfile
): Effect.Effect<LockEntries, Failure, Registry | Reporter> =>
  Effect.gen(function* () {
    const { settings } = config
    const isOld = lock.version === 1
    if (!isOld && !settings["fix-lockfile"]) return lock.packages
    const registry = yield* Registry
    const { emit } = yield* Reporter

    const complete = Effect.fnUntraced(function* (location: string, entry: LockEntry) {
      const name = entry.name ?? splitInstalled(location)?.name
      const { version, resolved, integrity } = entry
      if (!splitInstalled(location) || name === undefined || entry.link || (entry.inBundle && !isOld)) return entry
      if (!isOld && !isIncomplete(entry, settings["omit-lockfile-registry-resolved"])) return entry
      if (version === undefined) {
        const manifest = yield* downloads.manifestOf({ name, version, resolved, integrity })
        return { ...manifestEntry(manifest), name: manifest.name, resolved, integrity }
      }
      // npm upgrades from the abbreviated document, so a full one in the cache must not add to what is locked.
      const freshness = isOld && !settings.offline ? undefined : "any"
      const published = yield* exactVersionManifest(registry, config, { name, brief: true, freshness }, version)
      const source = entry.inBundle
        ? { inBundle: true, resolved, integrity }
        : { resolved: resolved ?? published.resolved, integrity: integrity ?? published.integrity }
      return isOld ? { ...manifestEntry(published.manifest), name, ...source } : { ...entry, ...source }
    })
    const entries = yield* Effect.forEach(
      Object.entries(lock.packages),
      ([location, entry]) =>
        complete(location, entry).pipe(
          Effect.catchAll((failure) => {
            if (!isOld || (failure.code !== "E404" && failure.code !== "ETARGET")) {
              return Effect.fail(amend(failure, { chain: [location] }))
            }
            emit(warning("WOLDLOCKFILE", `${location} keeps only what the old lockfile says of it: ${failure.message}`))
            return Effect.succeed(entry)
          }),
          Effect.map((completed) => [location, completed] as const)
        ),
      { concurrency: 32 }
    )
    return Object.fromEntries(entries)
  })

export const completeEntries = (
  config: Config,
  downloads: Downloads,
  lock: Lockfile
): Effect.Effect<LockEntries, Failure, Registry | Reporter> =>
  Effect.flatMap(withMetadata(config, downloads, lock), (entries) => withBundlesMarked(downloads, entries))
