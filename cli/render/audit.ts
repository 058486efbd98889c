import { own } from "../../src/model/records.ts"
import type { UnfixedCopy } from "../../src/pipelines/audit/fix.ts"
import type { AuditReport, Fix, Vulnerability } from "../../src/pipelines/audit/report.ts"
import type { CheckedCopy, SignatureReport } from "../../src/pipelines/audit/signatures.ts"
import { severities } from "../../src/project/config/settings/inspect.ts"
import { drawIndented } from "./outline.ts"
import type { Paint } from "./terminal.ts"
import { count, sanitize } from "./text.ts"

const colours = { info: "dim", low: "bold", moderate: "yellow", high: "red", critical: "magenta" } as const

function fixLine(fix: Fix, paint: Paint): string {
  if (fix === false) return paint("red", "No fix available")
  if (fix === true) return `${paint("green", "fix available")} via \`ws-effect audit fix\``
  const cost = fix.isSemVerMajor ? "a breaking change" : "outside the declared range"
  return `${paint("yellow", "fix available")} by moving to ${sanitize(`${fix.name}@${fix.version}`)}, which is ${cost}`
}

function summary({ metadata: { vulnerabilities: counts } }: AuditReport, paint: Paint): string {
  const levels = severities.filter((level) => counts[level] > 0)
  const parts = levels.map((level) => `${counts[level]} ${paint(colours[level], level)}`)
  if (levels.length === 1) return `${parts[0]} severity ${counts.total === 1 ? "vulnerability" : "vulnerabilities"}`
  return levels.length > 1 ? `${counts.total} vulnerabilities (${parts.join(", ")})` : "found 0 vulnerabilities"
}

/** After a fix, it does not advise one. */
export function auditAsText(report: AuditReport, paint: Paint, isAfterFix = false): string {
  const hasAdvisory = ({ via }: Vulnerability): boolean => via.some((cause) => typeof cause !== "string")
  const told = new Set<Vulnerability>()
  const labelOf = (vulnerability: Vulnerability): string => {
    const { name, range, severity, via, nodes, fixAvailable } = vulnerability
    const isCause = hasAdvisory(vulnerability)
    return [
      `${paint("bold", sanitize(name))}  ${sanitize(range)}`,
      ...(isCause ? [`Severity: ${paint(colours[severity], severity)}`] : []),
      ...via.map((cause) =>
        sanitize(
          typeof cause === "string" ? `Depends on vulnerable versions of ${cause}` : `${cause.title} - ${cause.url}`
        )
      ),
      ...(isCause && !(isAfterFix && fixAvailable === true) ? [fixLine(fixAvailable, paint)] : []),
      ...nodes.map((location) => paint("dim", sanitize(location)))
    ].join("\n")
  }
  const childrenOf = ({ effects }: Vulnerability): Vulnerability[] => {
    const fresh = effects
      .flatMap((name) => own(report.vulnerabilities, name) ?? [])
      .filter((each) => !hasAdvisory(each) && !told.has(each))
    for (const effect of fresh) told.add(effect)
    return fresh
  }
  const causes = Object.values(report.vulnerabilities).filter(hasAdvisory)
  return [...causes.map((cause) => drawIndented(cause, { labelOf, childrenOf })), summary(report, paint)].join("\n\n")
}

export function unfixedAsText(unfixed: readonly UnfixedCopy[], paint: Paint): string {
  const lines = unfixed.map(({ name, version, location, reason }) =>
    sanitize(`  ${name}@${version} in ${location}: ${reason}`)
  )
  return lines.length > 0 ? [`\n\n${paint("bold", "Not fixed:")}`, ...lines].join("\n") : ""
}

export function signaturesAsText({ verified, unchecked, invalid, missing }: SignatureReport, paint: Paint): string {
  const have = (amount: number): string => `${count(amount, "package")} ${amount === 1 ? "has" : "have"}`
  const line = ({ name, version, registry }: CheckedCopy, cause = ""): string =>
    sanitize(`  ${name}@${version} (${registry})${cause}`)
  return [
    `audited ${count(verified + invalid.length + missing.length, "package")}\n`,
    `${have(verified)} a ${paint("green", "verified")} registry signature`,
    ...(unchecked > 0 ? [`${have(unchecked)} a registry that serves no keys`] : []),
    ...(missing.length > 0
      ? [`${have(missing.length)} a ${paint("red", "missing")} registry signature, though the registry serves keys:`]
      : []),
    ...missing.map((copy) => line(copy)),
    ...(invalid.length > 0 ? [`${have(invalid.length)} an ${paint("red", "invalid")} registry signature:`] : []),
    ...invalid.map((copy) => line(copy, `: ${copy.message}`))
  ].join("\n")
}
