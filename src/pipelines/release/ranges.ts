import { accepts } from "../../model/versions.ts"

const simpleRange = /^(?<operator>(?:[~^]|=|>=)?\s*v?)(?<parts>\d+(?:\.(?:\d+|[xX*])){0,2})(?:[-+][\w.+-]+)?$/

/** A range moved to a new version, in the style it was written in. One that names no single version stays while it fits. */
export function bumpRange(range: string, version: string): string {
  const { operator = "", parts = "" } = simpleRange.exec(range.trim())?.groups ?? {}
  const given = parts.split(".").filter((part) => /^\d/.test(part)).length
  if (given === 3 && !operator.startsWith(">")) return operator + version
  if (accepts(range, version)) return range
  if (range.includes("||")) return `${range} || ^${version}`
  if (given === 0) return `^${version}`
  // Only a whole version can admit a prerelease.
  if (given === 3 || version.includes("-")) {
    const implied = given === 1 ? "^" : "~"
    return (/[~^>]/.test(operator) ? operator : implied) + version
  }
  const numbers = version.split(".")
  const moved = parts.split(".").map((part, at) => (at < given ? numbers[at] : part))
  return operator + moved.join(".")
}

/** The same for a range that may start with `workspace:`. A path, or a spec that follows the version, stays. */
export function bumpSpec(spec: string, version: string): string {
  if (/^workspace:(?:\.|[^@].*\/)/.test(spec)) return spec
  const [, prefix = "", range = ""] = /^(workspace:(?:@?[^@]+@)?)?(.*)$/s.exec(spec) ?? []
  return /^\s*[~^*]?\s*$/.test(range) ? spec : prefix + bumpRange(range, version)
}
