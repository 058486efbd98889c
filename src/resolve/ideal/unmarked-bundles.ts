import * as Effect from "effect/Effect"
import type { LockEntries, LockEntry } from "../../lockfile/lockfile.ts"
import { attempt } from "../../model/errors.ts"
import { childOf, type Location, splitInstalled } from "../../model/location.ts"
import { own } from "../../model/records.ts"
import { sourceOf } from "../../model/source.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { shippedManifests } from "../../packages/store/manifests.ts"

function lacksMarks(entries: LockEntries, location: Location, { bundleDependencies, inBundle }: LockEntry): boolean {
  if (!Array.isArray(bundleDependencies) || inBundle || !splitInstalled(location)) return false
  return bundleDependencies.some((name) => {
    const inner = own(entries, childOf(location, name))
    return inner !== undefined && !inner.inBundle && !inner.link
  })
}

/** npm goes by a package's `bundleDependencies`, not by the marks. Where they disagree, its tarball decides. */
export const withBundlesMarked = (downloads: Downloads, entries: LockEntries): Effect.Effect<LockEntries> =>
  Effect.gen(function* () {
    const marked: Record<Location, LockEntry> = {}
    for (const [location, entry] of Object.entries(entries)) {
      if (!lacksMarks(entries, location, entry)) continue
      const name = splitInstalled(location)?.name ?? ""
      const source = sourceOf({ name, manifest: entry, resolved: entry.resolved, integrity: entry.integrity })
      const shipped = yield* downloads.fetch(source).pipe(
        Effect.flatMap((stored) => attempt(() => shippedManifests(stored))),
        // If the package is needed, the install will say why it cannot be had.
        Effect.orElseSucceed(() => [])
      )
      for (const [path] of shipped) {
        const inner = own(entries, `${location}/${path}`)
        if (inner) marked[`${location}/${path}`] = { ...inner, inBundle: true }
      }
    }
    return { ...entries, ...marked }
  })
