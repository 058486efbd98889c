// An entry may come from any machine, so nothing in it is used before it has passed here.
import { posix } from "node:path"
import { isOutside, isWithin, joinLocation, parentOf } from "../../model/location.ts"
import { isObject } from "../../model/records.ts"
import { foldersAbove, isOffLimits, type OutputArea } from "./outputs.ts"
import type { CacheEntry, Output } from "./task-cache.ts"
import { mostLogBytes } from "./task-log.ts"

const mostOutputs = 500_000
const longestPath = 4096

const isPath = (value: unknown): value is string =>
  typeof value === "string" && value.length <= longestPath && !value.includes("\0")

function isOutput(value: unknown): value is Output {
  if (!isObject(value) || !isPath(value.path)) return false
  if (value.kind !== "file") return value.kind === "folder" || (value.kind === "link" && isPath(value.target))
  return (
    typeof value.digest === "string" && /^[0-9a-f]{64}$/.test(value.digest) && typeof value.executable === "boolean"
  )
}

const isListOf = (value: unknown, isItem: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.length <= mostOutputs && value.every(isItem)

const isLogPiece = (value: unknown): boolean =>
  Array.isArray(value) && (value[0] === "stdout" || value[0] === "stderr") && typeof value[1] === "string"

export const isWellFormed = ({ parts, outputs, kept = [], cleared = [], duration = 0, log }: CacheEntry): boolean =>
  isObject(parts) &&
  Number.isSafeInteger(duration) &&
  duration >= 0 &&
  isListOf(outputs, isOutput) &&
  isListOf(kept, isOutput) &&
  isListOf(cleared, isPath) &&
  isListOf(log, isLogPiece) &&
  log.reduce((sum, [, bytes]) => sum + bytes.length, 0) <= 2 * mostLogBytes

function isInProject({ workspace }: OutputArea, location: string): boolean {
  return !isOutside(location) || isWithin(location, workspace.location)
}

/** Whether a search for the task's outputs could have found this path. */
function isNamed(area: OutputArea, path: string): boolean {
  if (posix.normalize(path) !== path || /\\|\/$|(?:^|\/)\.git(?:\/|$)/i.test(path) || !area.globs.verdict(path))
    return false
  const isSearched = (base: string): boolean =>
    isWithin(path, base) &&
    !path.slice(base.length).split("/").includes("..") &&
    [path, ...foldersAbove(path)].every(
      (step) =>
        step.length <= base.length ||
        !isOffLimits(area, step, posix.basename(step)) ||
        area.globs.verdict(parentOf(step))
    )
  return area.globs.searches.some(({ base }) => isSearched(base))
}

/** After a name, `..` could climb out of another link. */
function staysInProject(area: OutputArea, { path, target, isRooted }: Extract<Output, { kind: "link" }>): boolean {
  const slashed = target.replaceAll("\\", "/")
  if (
    /^(?:\/|[a-z]:)/i.test(slashed) ||
    slashed
      .replace(/^(?:\.\.?(?:\/|$))*/, "")
      .split("/")
      .includes("..")
  )
    return false
  return isInProject(area, joinLocation(isRooted ? "" : parentOf(joinLocation(area.workspace.location, path)), slashed))
}

/** Why these outputs may be neither stored nor restored, if there is a reason. */
export function flawAmong(area: OutputArea, outputs: readonly Output[]): string | undefined {
  if (outputs.length > mostOutputs) return `it has more than ${mostOutputs} outputs`
  const kinds = new Map(outputs.map(({ path, kind }) => [path, kind]))
  if (kinds.size < outputs.length) return "an output is listed twice"
  for (const output of outputs) {
    const { path } = output
    if (!isNamed(area, path)) return `${JSON.stringify(path)} is not among its outputs`
    if (foldersAbove(path).some((folder) => (kinds.get(folder) ?? "folder") !== "folder")) {
      return `${JSON.stringify(path)} lies below a file or a link`
    }
    if (output.kind === "link" && !staysInProject(area, output)) {
      return `the link ${JSON.stringify(path)} may lead out of the project`
    }
  }
  return undefined
}

export const flawOf = (area: OutputArea, key: string, entry: CacheEntry): string | undefined =>
  entry.key === key && isWellFormed(entry) ? flawAmong(area, entry.outputs) : "it is malformed"
