import type { Lockfile } from "../../lockfile/lockfile.ts"
import { splitInstalled } from "../../model/location.ts"
import { compareVersions } from "../../model/versions.ts"
import type { LockedPackage } from "../../project/workspaces/package-graph.ts"
import { copyOf, hostOf, licenseOf } from "./copy.ts"
import type { LockedChange } from "./package-changes.ts"

/** The gravest first. */
export const worryKinds = ["hash", "install-script", "host", "license", "downgrade"] as const
export type WorryKind = (typeof worryKinds)[number]

/** Dropping a hash changes it, and so does adding one, which an install would prefer if it is the stronger. */
function hasOtherFiles({ source: from }: LockedPackage, { source: to }: LockedPackage): boolean {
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
  const scripted = new Set(
    entries
      .filter(([, { hasInstallScript }]) => hasInstallScript)
      .map(([at, { name, version }]) => `${name ?? splitInstalled(at)?.name}@${version}`)
  )
  return ({ name, from, to }) => {
    if (!to) return []
    const [was, is] = [from && copyOf(from), copyOf(to)]
    const isSameVersion = was !== undefined && was.version === is.version
    // Version 1 records neither scripts nor licences, and older npms left licences out of later versions too.
    const isScriptKnown =
      was?.hasInstallScript || scripted.has(`${name}@${is.version}`) || (isSameVersion && earlier?.version === 1)
    const applies: Record<WorryKind, boolean> = {
      hash: from !== undefined && isSameVersion && hasOtherFiles(from, to),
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
