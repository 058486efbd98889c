// Git merges lines, not entries. Where both sides moved a package to another version, the lines that merged
// cleanly give each side some of the other's dependencies, so those entries are read from the registry again.
import * as Effect from "effect/Effect"
import { manifestEntry } from "../../lockfile/entries.ts"
import type { LockEntry, Lockfile } from "../../lockfile/lockfile.ts"
import { type Location, splitInstalled } from "../../model/location.ts"
import { manifestFields } from "../../model/manifest.ts"
import { Registry } from "../../packages/registry/registry.ts"
import { exactVersionManifest } from "../../packages/registry/version-manifest.ts"
import type { Config } from "../../project/config/config.ts"

const published = (config: Config, location: Location, entry: LockEntry): Effect.Effect<LockEntry, never, Registry> =>
  Effect.gen(function* () {
    const { name = splitInstalled(location)?.name, version, resolved = "https:", integrity } = entry
    if (!name || !version || !splitInstalled(location) || !/^https?:/.test(resolved)) return entry
    const published = yield* exactVersionManifest(yield* Registry, config, { name }, version)
    if (integrity && integrity !== published.integrity && resolved !== published.resolved) return entry
    // Abbreviated metadata lacks the last two.
    const isReplaced = (field: string): boolean =>
      [...manifestFields, "hasInstallScript"].includes(field) && field !== "license" && field !== "libc"
    const kept = Object.entries(entry).filter(([field]) => !isReplaced(field))
    return { ...Object.fromEntries(kept), ...manifestEntry(published.manifest) }
  }).pipe(Effect.orElseSucceed(() => entry))

/** A lockfile that had merge conflicts, with each contested entry as it was published, where the registry can say. */
export const mendContested = (config: Config, lock: Lockfile): Effect.Effect<Lockfile, never, Registry> =>
  Effect.gen(function* () {
    const sides = lock.conflict ?? []
    const contested = new Set(
      sides.filter(([at, { version }]) => version !== lock.packages[at]?.version).map(([at]) => at)
    )
    if (contested.size === 0) return lock
    const mended = new Map(
      yield* Effect.forEach(
        sides.filter(([location]) => contested.has(location)),
        ([location, entry]) => Effect.map(published(config, location, entry), (truth) => [entry, truth] as const),
        { concurrency: 32 }
      )
    )
    const mend = ([location, entry]: readonly [Location, LockEntry]) => [location, mended.get(entry) ?? entry] as const
    return { ...lock, packages: Object.fromEntries(Object.entries(lock.packages).map(mend)), conflict: sides.map(mend) }
  })
