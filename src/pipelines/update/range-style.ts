import minVersion from "semver/ranges/min-version.js"
import { bestEffort } from "../../model/best-effort.ts"
import { compareVersions, satisfies } from "../../model/versions.ts"

const single = /^(\^|~>?|>=|=|)(\s*v?)(\d+(?:\.\d+){0,2})((?:\.[xX*]){0,2})([-+]\S+)?$/

/**
 * A range in the style of `range` that starts at `version`: `~1.2.3`, `^1` and `1.x` become `~2.5.0`, `^2` and `2.x`.
 * It never moves down. A range of several parts that lacks the version gains an alternative, or else gives way.
 */
export function raisedRange(range: string, version: string, prefix: string): string {
  const lowest = bestEffort(() => minVersion(range, { loose: true }))?.version
  if ((compareVersions(version, lowest) ?? 0) <= 0) return range
  const [, operator, gap, numbers, wildcards] = single.exec(range) ?? []
  if (numbers === undefined) {
    if (range === "" || satisfies(version, range)) return range
    return range.includes("||") ? `${range} || ^${version}` : prefix + version
  }
  const precision = numbers.split(".").length
  // Only a whole version can name a prerelease.
  if (precision === 3 || version.includes("-")) return `${operator}${gap}${version}`
  return `${operator}${gap}${version.split(".").slice(0, precision).join(".")}${wildcards}`
}
