import clean from "semver/functions/clean.js"
import { fitsEngines } from "../../model/platform.ts"
import { own } from "../../model/records.ts"
import type { RegistrySpec } from "../../model/spec.ts"
import { compareVersions, satisfies } from "../../model/versions.ts"
import { matchesWildcard } from "../../model/wildcard.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import type { Packument } from "./packument.ts"

export interface PickRules {
  readonly defaultTag: string
  readonly nodeVersion: string
  /** Versions published after this time do not count. */
  readonly cutoff: (name: string) => number | undefined
}

const day = 24 * 60 * 60 * 1000

export function pickRules(settings: Settings, nodeVersion: string, now: number): PickRules {
  const age = settings["min-release-age"]
  const cutoff = Math.min(settings.before?.getTime() ?? Infinity, age ? now - age * day : Infinity)
  const exempt = settings["min-release-age-exclude"].flatMap((list) => list.split(/\s*,\s*/))
  return {
    defaultTag: settings.tag,
    nodeVersion,
    cutoff: (name) => (cutoff === Infinity || exempt.some((glob) => matchesWildcard(name, glob)) ? undefined : cutoff)
  }
}

/** 0 is best: fitting the engines counts for more than not being deprecated. */
export function demeritsOf(packument: Packument, version: string, { nodeVersion }: PickRules): number {
  const manifest = packument.release(version)
  if (!manifest) return Infinity
  return (fitsEngines(manifest, nodeVersion) ? 0 : 2) + (manifest.deprecated ? 1 : 0)
}

/** The version that npm would install for a range or tag. */
export function pickVersion(packument: Packument, spec: RegistrySpec, rules: PickRules): string | undefined {
  const cutoff = rules.cutoff(spec.name)
  const isOldEnough = (version: string): boolean =>
    cutoff === undefined || !(Date.parse(packument.publishedAt(version) ?? "") > cutoff)
  const demerits = (version: string): number => demeritsOf(packument, version, rules)

  const range = spec.selector
  if (spec.kind === "tag") {
    const tagged = own(packument.tags, range)
    if (tagged === undefined || isOldEnough(tagged)) return tagged && packument.release(tagged) ? tagged : undefined
    return pickVersion(packument, { ...spec, kind: "range", selector: `<=${tagged}` }, rules)
  }
  const exact = /^[v=\s]*\d+\.\d+\.\d/.test(range) ? clean(range, { loose: true }) : null
  if (exact !== null && packument.release(exact)) return isOldEnough(exact) ? exact : undefined

  const usual = own(packument.tags, rules.defaultTag)
  if (usual && (range === "*" || satisfies(usual, range)) && isOldEnough(usual) && demerits(usual) === 0) return usual

  const candidates = packument.versions
    .filter((version) => satisfies(version, range) && isOldEnough(version))
    .sort((left, right) => compareVersions(right, left) ?? 0)
  let best: string | undefined
  let fewest = Infinity
  for (const version of candidates) {
    const count = demerits(version)
    if (count < fewest) [best, fewest] = [version, count]
    if (count === 0) break
  }
  return best
}
