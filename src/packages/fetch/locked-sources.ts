import type { Lockfile } from "../../lockfile/lockfile.ts"
import { splitInstalled } from "../../model/location.ts"
import { type Platform, platformMismatch } from "../../model/platform.ts"
import { type PackageSource, sourceOf } from "../../model/source.ts"

/** The packages of a lockfile that suit a platform, from its entries alone. */
export const lockedSources = ({ packages }: Lockfile, platform: Platform): PackageSource[] =>
  Object.entries(packages).flatMap(([location, entry]) => {
    const name = splitInstalled(location)?.name
    if (name === undefined || entry.link || entry.inBundle || platformMismatch(entry, platform)) return []
    return [sourceOf({ name, manifest: entry, resolved: entry.resolved, integrity: entry.integrity })]
  })
