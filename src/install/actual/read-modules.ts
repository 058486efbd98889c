import { existsSync, readlinkSync, realpathSync } from "node:fs"
import { join, resolve } from "node:path"
import type { LockEntries, LockEntry } from "../../lockfile/lockfile.ts"
import { type InstalledPackage, readState } from "../../lockfile/state.ts"
import { isOutside, type Location, locationOf, modulesOf, splitInstalled } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { realPathOf } from "../../system/files/folders.ts"
import { packagesIn } from "./list-modules.ts"

/** An entry for a package has its whole manifest. */
export type FoundEntry = LockEntry & Manifest

/**
 * What the node_modules of some source folders hold, and all that is linked from there, in the lockfile's shape.
 * Names and versions are the folders' own. Only where a package came from is taken from a record.
 */
export function readModules(
  root: string,
  sources: ReadonlySet<Location>,
  locked: () => LockEntries
): Map<Location, FoundEntry> {
  const recorded = readState(root).packages
  const realRoot = realPathOf(root)
  const found = new Map<Location, FoundEntry>()

  const targetOf = (link: Location): Location => {
    const written = locationOf(root, resolve(root, link, "..", readlinkSync(join(root, link))))
    if (sources.has(written)) return written
    const real = realpathSync.native(join(root, link))
    return locationOf(isOutside(locationOf(realRoot, real)) ? root : realRoot, real)
  }
  const isBundled = (location: Location, owner: Location): boolean => {
    const { inBundle, bundleDependencies = [] } = found.get(owner) ?? {}
    if (inBundle || bundleDependencies.includes(splitInstalled(location)?.name ?? "")) return true
    return bundleDependencies.length > 0 && recorded.has(owner) && !recorded.has(location)
  }
  const packageAt = (location: Location, owner: Location): FoundEntry => {
    const manifest = foreignManifest(join(root, location)) ?? {}
    const inBundle = isBundled(location, owner)
    const record: Partial<InstalledPackage> | undefined =
      recorded.get(location) ?? (inBundle || isOutside(location) ? undefined : own(locked(), location))
    const { resolved = "", integrity = "" } = record && record.version === manifest.version ? record : {}
    return { ...manifest, resolved, integrity, inBundle, link: false }
  }

  const owners = new Set(sources)
  for (const owner of owners) {
    for (const { location, isLink } of packagesIn(root, modulesOf(owner))) {
      if (!isLink) {
        found.set(location, packageAt(location, owner))
        owners.add(location)
      } else if (existsSync(join(root, location))) {
        const target = targetOf(location)
        found.set(location, { link: true, resolved: target })
        owners.add(splitInstalled(target)?.parent ?? target)
      }
    }
  }
  return found
}
