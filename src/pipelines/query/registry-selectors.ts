// `:outdated` and `:vuln`, which ask the registry about the packages that have matched so far.
import type { Part } from "@npmcli/query"
import * as Effect from "effect/Effect"
import diff from "semver/functions/diff.js"
import type { Failure } from "../../model/errors.ts"
import type { JsonObject } from "../../model/records.ts"
import type { TreeNode } from "../../model/tree.ts"
import { compareVersions, satisfies } from "../../model/versions.ts"
import type { Http } from "../../packages/http/http.ts"
import { pickRules } from "../../packages/registry/pick.ts"
import type { Registry } from "../../packages/registry/registry.ts"
import type { Config } from "../../project/config/config.ts"
import { Host } from "../../system/host/host.ts"
import { type Advisory, fetchAdvisories } from "../audit/advisories.ts"
import { copiesByName, versionOf, versionsByName } from "../audit/copies.ts"
import { isAffected, rangeOf } from "../audit/exposure.ts"
import { currentPackuments } from "../inspect/packuments.ts"
import { badSelector } from "./attributes.ts"
import type { Annotations, Graph } from "./graph.ts"

export type RegistryServices = Host | Http | Registry
type Lookup = (
  config: Config,
  graph: Graph,
  part: Part,
  nodes: readonly TreeNode[]
) => Effect.Effect<Annotations, Failure, RegistryServices>

const outdatedKinds = ["any", "major", "minor", "patch", "in-range", "out-of-range"]

const outdated: Lookup = (config, { usesOf }, { outdatedKind: kind = "any" }, nodes) =>
  Effect.gen(function* () {
    if (!outdatedKinds.includes(kind)) return yield* badSelector(`:outdated() takes one of ${outdatedKinds.join(", ")}`)
    const copies = copiesByName(nodes)
    const { cutoff } = pickRules(config.settings, (yield* Host).nodeVersion, Date.now())
    const found: Annotations = new Map()
    for (const [name, packument] of yield* currentPackuments(config, copies.keys())) {
      const versions = packument.versions
        .filter((version) => !(Date.parse(packument.publishedAt(version) ?? "") > (cutoff(name) ?? Infinity)))
        .sort((left, right) => compareVersions(left, right) ?? 0)
      for (const node of copies.get(name) ?? []) {
        const newer = versions.filter((version) => (compareVersions(version, versionOf(node)) ?? 0) > 0)
        if (kind.endsWith("range")) {
          const isIn = kind === "in-range"
          const uses = usesOf(node)
            .map(({ from, edge }) => {
              const range = rangeOf(name, edge.spec, packument) ?? edge.spec
              return { from: from.location, versions: newer.filter((version) => satisfies(version, range) === isIn) }
            })
            .filter((use) => use.versions.length > 0)
          if (uses.length > 0) found.set(node, { versions, outdated: { [isIn ? "inRange" : "outOfRange"]: uses } })
        } else if (newer.some((version) => kind === "any" || diff(versionOf(node), version) === kind))
          found.set(node, { versions })
      }
    }
    return found
  })

function isAskedFor({ severity, cwe }: Advisory, { vulns }: Part): boolean {
  const weaknesses: readonly unknown[] = Array.isArray(cwe) ? cwe : []
  const has = (id: string): boolean => (id === "*" ? weaknesses.length > 0 : weaknesses.includes(`CWE-${id}`))
  return (
    vulns?.some(
      ({ severity: levels = ["*"], cwe: ids = [] }) =>
        (levels.includes("*") || levels.includes(severity)) && ids.every(has)
    ) ?? true
  )
}

const asServed = ({ source, url, title, severity, range, cwe, cvss }: Advisory): JsonObject => ({
  id: source,
  url,
  title,
  severity,
  vulnerable_versions: range,
  cwe,
  cvss
})

const vulnerable: Lookup = (config, _, part, nodes) =>
  Effect.gen(function* () {
    const copies = copiesByName(nodes)
    const asked = (yield* fetchAdvisories(config, versionsByName(copies))).filter((each) => isAskedFor(each, part))
    const found: Annotations = new Map()
    for (const name of new Set(asked.map((advisory) => advisory.name))) {
      for (const node of copies.get(name) ?? []) {
        const advisories = asked.filter((each) => each.name === name && isAffected(versionOf(node), each)).map(asServed)
        if (advisories.length > 0) found.set(node, { advisories })
      }
    }
    return found
  })

export const lookups: Readonly<Record<string, Lookup>> = { ":outdated": outdated, ":vuln": vulnerable }
