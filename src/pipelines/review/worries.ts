import type { LockEntry, Lockfile } from "../../lockfile/lockfile.ts"
import { splitInstalled } from "../../model/location.ts"
import { appendTo } from "../../model/records.ts"
import { type PackageSource, sourceOf } from "../../model/source.ts"
import { compareVersions } from "../../model/versions.ts"
import { copyOf, hostOf, licenseOf } from "./copy.ts"
import type { LockedChange } from "./package-changes.ts"

/** The gravest first. */
export const worryKinds = ["hash", "install-script", "host", "license", "downgrade"] as const
export type WorryKind = (typeof worryKinds)[number]

/** Dropping a hash changes it, and so does adding one, which an install would prefer if it is the stronger. */
function hasOtherFiles(from: PackageSource, to: PackageSource): boolean {
  if (from.integrity) return to.integrity?.split(/\s+/).some((hash) => !from.integrity?.includes(hash)) ?? true
  const address = (url: string): string => url.replace(/^.*#/, "")
  return Boolean(from.resolved && to.resolved && address(from.resolved) !== address(to.resolved))
}

/** A script, host or licence is new where the earlier lockfile has it nowhere. */
export function worriesSince(earlier: Lockfile | undefined, registry: string): (change: LockedChange) => WorryKind[] {
  const entries = Object.entries(earlier?.packages ?? {}).filter(([at, { link }]) => !link && splitInstalled(at))
  const hosts = new Set(
    entries.length > 0 ? entries.map(([, { resolved }]) => hostOf(resolved ?? registry)) : [hostOf(registry)]
  )
  const licenses = new Set(entries.map(([, { license }]) => licenseOf(license)))
  const releases = new Map<string, LockEntry[]>()
  for (const [at, entry] of entries)
    appendTo(releases, `${entry.name ?? splitInstalled(at)?.name}@${entry.version}`, entry)
  return ({ name, from, to }) => {
    if (!to) return []
    const [was, is] = [from && copyOf(from), copyOf(to)]
    const isSameVersion = was !== undefined && was.version === is.version
    const twins = releases.get(`${name}@${is.version}`) ?? []
    // A second copy of a release, with other files, is as suspect as a changed one.
    const known =
      from && isSameVersion ? [from.source] : twins.map((twin) => sourceOf({ ...twin, name, manifest: twin }))
    // Version 1 records neither scripts nor licences, and older npms left licences out of later versions too.
    const isScriptKnown =
      was?.hasInstallScript || twins.some((twin) => twin.hasInstallScript) || (isSameVersion && earlier?.version === 1)
    const applies: Record<WorryKind, boolean> = {
      hash: known.length > 0 && known.every((source) => hasOtherFiles(source, to.source)),
      "install-script": is.hasInstallScript && !isScriptKnown,
      host: is.host !== undefined && (was?.host ? was.host !== is.host : !hosts.has(is.host)),
      license: was?.license
        ? was.license !== is.license && !(isSameVersion && !is.license)
        : is.license !== undefined && !isSameVersion && !licenses.has(is.license),
      downgrade: (compareVersions(is.version, was?.version) ?? 0) < 0
    }
    return worryKinds.filter((kind) => applies[kind])
  }
}
