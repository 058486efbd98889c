import simplifyRange from "semver/ranges/simplify.js"
import type { Location } from "../../model/location.ts"
import { compareText, sortedBy } from "../../model/order.ts"
import { appendTo } from "../../model/records.ts"
import { isSource, type Tree } from "../../model/tree.ts"
import { compareVersions, satisfies } from "../../model/versions.ts"
import type { Packument } from "../../packages/registry/packument.ts"
import { severities } from "../../project/config/settings/inspect.ts"
import type { Advisory, Severity } from "./advisories.ts"
import { type Audited, type Exposure, rangeOf, withPrereleases } from "./exposure.ts"

/** True where updating within the declared ranges will do; else the release that a direct dependency must move to. */
export type Fix = boolean | { readonly name: string; readonly version: string; readonly isSemVerMajor: boolean }

export interface Vulnerability {
  readonly name: string
  readonly severity: Severity
  readonly isDirect: boolean
  /** Its own advisories, and the names of the dependencies that expose it. */
  readonly via: readonly (Advisory | string)[]
  readonly effects: readonly string[]
  readonly range: string
  readonly nodes: readonly Location[]
  readonly fixAvailable: Fix
}

/** In the shape of `npm audit --json`. */
export interface AuditReport {
  readonly auditReportVersion: 2
  readonly vulnerabilities: Readonly<Record<string, Vulnerability>>
  readonly metadata: {
    readonly vulnerabilities: Readonly<Record<Severity | "total", number>>
    readonly dependencies: Readonly<Record<"prod" | "dev" | "optional" | "peer" | "peerOptional" | "total", number>>
  }
}

const sorted = (texts: Iterable<string>): string[] => [...new Set(texts)].sort(compareText)
const ascending = (packument: Packument | undefined): string[] =>
  (packument?.versions ?? [])
    .filter((version) => compareVersions(version, version) === 0)
    .sort((a, b) => compareVersions(a, b) ?? 0)

function fixFor(name: string, spec: string, packument: Packument | undefined, safe: readonly string[]): Fix {
  const range = rangeOf(name, spec, packument)
  if (range === undefined) return false
  if (safe.some((version) => satisfies(version, range))) return true
  const present = ascending(packument).findLast((version) => satisfies(version, range))
  const compatible = safe.findLast((version) => satisfies(version, `^${present}`))
  const version = compatible ?? safe.findLast((each) => satisfies(each, "*"))
  return version !== undefined && { name, version, isSemVerMajor: compatible === undefined }
}

/** Rises from an update within the ranges, over a move outside them, to no fix at all. */
function costOf(fix: Fix): number {
  if (typeof fix === "boolean") return fix ? 0 : 3
  return fix.isSemVerMajor ? 2 : 1
}

const costlier = (left: Fix, right: Fix): Fix => (costOf(right) > costOf(left) ? right : left)

function describe(name: string, exposures: readonly Exposure[], { incoming, packuments }: Audited): Vulnerability {
  const packument = packuments.get(name)
  const versions = ascending(packument)
  const nodes = [...new Set(exposures.flatMap((exposure) => [...exposure.nodes]))]
  const isAffected = (version: string): boolean => exposures.some(({ affects }) => affects(version))
  const safe = versions.filter((version) => !isAffected(version))
  const direct = nodes.flatMap(({ location }) => incoming.get(location) ?? []).filter(({ from }) => isSource(from))
  const ranges = exposures.flatMap(({ through, advisory, affects, nodes: exposed }) =>
    through === undefined
      ? [advisory.range]
      : [...versions.filter(affects), ...[...exposed].map(({ manifest }) => manifest.version)]
  )
  const range = [...new Set(ranges)].join(" || ")
  const via = new Set(exposures.map(({ through, advisory }) => through ?? advisory))
  return {
    name,
    severity: severities.findLast((level) => exposures.some(({ advisory }) => advisory.severity === level)) ?? "high",
    isDirect: direct.some(({ from }) => from.kind !== "folder"),
    via: sortedBy(via, (cause) => (typeof cause === "string" ? cause : String(cause.source))),
    effects: [],
    range: versions.some(isAffected) ? String(simplifyRange(versions, range, withPrereleases)) : range,
    nodes: sorted(nodes.map(({ location }) => location)),
    fixAvailable: [...new Set(direct.map(({ edge }) => edge.spec))]
      .map((spec) => fixFor(name, spec, packument, safe))
      .reduce(costlier, true)
  }
}

function dependencyCounts(tree: Tree): AuditReport["metadata"]["dependencies"] {
  const flags = [...tree.values()].map((node) => node.flags)
  const having = (kind: "dev" | "optional" | "peer"): number => flags.filter((each) => each[kind]).length
  const prod = flags.filter(({ dev, optional, peer }) => !dev && !optional && !peer).length
  return {
    prod,
    dev: having("dev"),
    optional: having("optional"),
    peer: having("peer"),
    peerOptional: 0,
    total: tree.size - 1
  }
}

export function auditReport(tree: Tree, exposures: readonly Exposure[], audited: Audited): AuditReport {
  const byName = new Map<string, Exposure[]>()
  const effects = new Map<string, string[]>()
  for (const exposure of exposures) {
    appendTo(byName, exposure.name, exposure)
    if (exposure.through !== undefined) appendTo(effects, exposure.through, exposure.name)
  }
  const found = new Map<string, Vulnerability>()
  for (const name of sorted(byName.keys())) {
    found.set(name, { ...describe(name, byName.get(name) ?? [], audited), effects: sorted(effects.get(name) ?? []) })
  }

  // A package is as hard to fix as the hardest of those that hold it back.
  const pending = [...found.values()]
  for (const { via, fixAvailable } of pending) {
    for (const cause of via.flatMap((each) => (typeof each === "string" ? (found.get(each) ?? []) : []))) {
      if (costOf(fixAvailable) <= costOf(cause.fixAvailable)) continue
      const harder = { ...cause, fixAvailable }
      found.set(cause.name, harder)
      pending.push(harder)
    }
  }
  const counts = { info: 0, low: 0, moderate: 0, high: 0, critical: 0, total: found.size }
  for (const { severity } of found.values()) counts[severity]++
  const metadata = { vulnerabilities: counts, dependencies: dependencyCounts(tree) }
  return { auditReportVersion: 2, vulnerabilities: Object.fromEntries(found), metadata }
}

/** Whether anything is at the level or above it. */
export const reachesLevel = ({ metadata }: AuditReport, level: Severity | "none"): boolean =>
  level !== "none" && severities.slice(severities.indexOf(level)).some((each) => metadata.vulnerabilities[each] > 0)
