// How far an advisory reaches. A package is exposed by a dependency when its range admits no version that is safe.
import * as Effect from "effect/Effect"
import semverSatisfies from "semver/functions/satisfies.js"
import type { Location } from "../../model/location.ts"
import { declaredDependencies, normalizeManifest } from "../../model/manifest.ts"
import { own, remember } from "../../model/records.ts"
import { isRegistrySpec, tryParseSpec } from "../../model/spec.ts"
import type { IncomingEdge, TreeNode } from "../../model/tree.ts"
import { satisfies } from "../../model/versions.ts"
import type { Packument } from "../../packages/registry/packument.ts"
import type { Advisory } from "./advisories.ts"

/** One advisory's hold on one name. */
export interface Exposure {
  readonly name: string
  readonly advisory: Advisory
  /** The dependency that it comes through; undefined for the package that the advisory is about. */
  readonly through: string | undefined
  readonly nodes: Set<TreeNode>
  readonly affects: (version: string) => boolean
}

export interface Audited {
  readonly nodesByName: ReadonlyMap<string, readonly TreeNode[]>
  /** The edges into each node from what the audit covers. */
  readonly incoming: ReadonlyMap<Location, readonly IncomingEdge[]>
  /** Filled in as names turn out to be exposed. */
  readonly packuments: Map<string, Packument>
}

/** An advisory's range covers the prereleases in it. */
export const withPrereleases = { loose: true, includePrerelease: true }

export const isAffected = (version: string, { range }: Advisory): boolean =>
  semverSatisfies(version, range, withPrereleases)

export const realName = ({ manifest, name }: TreeNode): string => manifest.name ?? name

/** The range of versions that a spec admits; undefined where it is not the registry's to say. */
export function rangeOf(name: string, text: string, packument: Packument | undefined): string | undefined {
  const spec = tryParseSpec(name, text, "/")
  if (!spec || !isRegistrySpec(spec)) return undefined
  return spec.kind === "tag" ? own(packument?.tags, spec.selector) : spec.selector
}

function admitsOnly({ name, affects }: Exposure, packument: Packument | undefined): (spec: string) => boolean {
  const verdicts = new Map<string, boolean>()
  const safe = packument?.versions.filter((version) => !affects(version)) ?? []
  return (spec) =>
    remember(verdicts, spec, () => {
      const range = rangeOf(name, spec, packument)
      return range === undefined || !safe.some((version) => satisfies(version, range))
    })
}

/** The exposures of those that depend on an exposed name. `reached` keeps a cycle from going round again. */
function spread(cause: Exposure, { incoming, packuments }: Audited, reached: Set<string>): Exposure[] {
  const isStuck = admitsOnly(cause, packuments.get(cause.name))
  const effects = new Map<string, Exposure>()
  for (const { from, edge } of [...cause.nodes].flatMap(({ location }) => incoming.get(location) ?? [])) {
    const step = `${from.location} ${cause.name}`
    const isBundled = from.manifest.bundleDependencies?.includes(edge.name)
    if (from.kind !== "package" || reached.has(step) || !(isBundled || isStuck(edge.spec))) continue
    reached.add(step)
    const name = realName(from)
    const effect = remember(effects, name, (): Exposure => {
      const nodes = new Set<TreeNode>()
      const verdicts = new Map<string, boolean>()
      const affects = (version: string): boolean =>
        remember(verdicts, version, () => {
          if ([...nodes].some(({ manifest }) => manifest.version === version)) return true
          const needs = declaredDependencies(normalizeManifest(packuments.get(name)?.release(version) ?? {}))
          return needs.some((need) => need.name === edge.name && isStuck(need.spec))
        })
      return { name, advisory: cause.advisory, through: cause.name, nodes, affects }
    })
    effect.nodes.add(from)
  }
  return [...effects.values()]
}

/** Follows the advisories upward, a level at a time, fetching the packuments of each level together. */
export const exposuresOf = <E, R>(
  advisories: readonly Advisory[],
  audited: Audited,
  fetch: (names: readonly string[]) => Effect.Effect<ReadonlyMap<string, Packument>, E, R>
): Effect.Effect<Exposure[], E, R> =>
  Effect.gen(function* () {
    const reached = new Map<Advisory, Set<string>>()
    const reachedBy = (advisory: Advisory): Set<string> => remember(reached, advisory, () => new Set())
    const levels: Exposure[][] = []
    let level = advisories.flatMap((advisory): Exposure[] => {
      const { name } = advisory
      const affects = (version: string): boolean => isAffected(version, advisory)
      const nodes = audited.nodesByName.get(name)?.filter(({ manifest }) => affects(manifest.version ?? "")) ?? []
      return nodes.length > 0 ? [{ name, advisory, through: undefined, nodes: new Set(nodes), affects }] : []
    })
    while (level.length > 0) {
      const unknown = level.map(({ name }) => name).filter((name) => !audited.packuments.has(name))
      for (const [name, packument] of yield* fetch(unknown)) audited.packuments.set(name, packument)
      levels.push(level)
      level = level.flatMap((cause) => spread(cause, audited, reachedBy(cause.advisory)))
    }
    return levels.flat()
  })
