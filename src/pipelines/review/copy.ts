import { bestEffort } from "../../model/best-effort.ts"
import { isObject } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { isGitSource } from "../../model/source.ts"
import { isCommit } from "../../model/spec.ts"
import type { LockedPackage } from "../../project/workspaces/package-graph.ts"

/** What a review says of one locked package. It has no URL, and so none of the credentials that one may hold. */
export interface Copy {
  readonly version: string | undefined
  /** Like `https://example.com`. Undefined for a local file, and where the lockfile leaves out the registry's URLs. */
  readonly host: string | undefined
  readonly integrity: string | undefined
  readonly commit: string | undefined
  /** The hash of its patch. */
  readonly patch: string | undefined
  readonly license: string | undefined
  readonly hasInstallScript: boolean
}

export function hostOf(address: string | undefined): string | undefined {
  if (!address || address.startsWith("file:")) return undefined
  const url = bestEffort(() => new URL(address))
  if (url) return `${url.protocol}//${url.host}`
  // Git's `host:path` is no URL.
  const [, scheme = "", host] = /^([\w+]+:\/\/)?(?:[^#]*@)?([^:/#]*)/.exec(address) ?? []
  return `${scheme}${host}`
}

export function licenseOf(license: unknown): string | undefined {
  if (Array.isArray(license)) return license.map(licenseOf).join(" OR ") || undefined
  if (isObject(license)) return licenseOf(license.type)
  return typeof license === "string" && license !== "" ? redact(license) : undefined
}

export function copyOf({ source, entry }: LockedPackage): Copy {
  const commit = isGitSource(source) ? /#(\w+)/.exec(source.resolved ?? "")?.[1] : undefined
  return {
    version: source.version && redact(source.version),
    host: hostOf(source.resolved),
    integrity: source.integrity,
    commit: isCommit(commit) ? commit : undefined,
    patch: source.patch,
    license: licenseOf(entry.license),
    hasInstallScript: Boolean(entry.hasInstallScript)
  }
}
