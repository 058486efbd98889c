import { LockfileError } from "../model/errors.ts"
import { limits } from "../model/limits.ts"
import { isOutside, isSafeName, splitInstalled } from "../model/location.ts"
import { isObject, type JsonObject } from "../model/records.ts"
import { parseJsonObject } from "../system/files/json.ts"
import type { TextFile } from "../system/files/text.ts"
import { hasConflictMarkers, mergeEntries, sidesOf } from "./conflict.ts"
import type { LockEntries, Lockfile } from "./lockfile.ts"
import { fromVersion1 } from "./version-1.ts"

/** Nearly every entry is at such a place, which needs no closer look. */
const usualLocation = /^node_modules\/(?:@[\w-]+\/)?(?!node_modules$)\w[\w.-]*$/i

/** `..` may only lead a path: anywhere else it would let a package's place be outside node_modules. */
function isSoundLocation(location: string): boolean {
  if (location === "" || usualLocation.test(location)) return true
  const segments = location.replace(/^(?:\.\.(?:\/|$))+/, "").split("/")
  if (/[\\\0]/.test(location) || (isOutside(location) && !location.startsWith(".."))) return false
  if (segments.length > 3 * limits.treeDepth) return false
  if (segments.join("") !== "" && segments.some((segment) => /^\.{0,2}$/.test(segment))) return false
  const installed = splitInstalled(location)
  return installed === undefined || isSafeName(installed.name)
}

function checkEntries(packages: JsonObject, file: string): LockEntries {
  const invalid = (location: string, problem: string): LockfileError =>
    new LockfileError({
      code: "ELOCKFILE",
      message: `The entry "${location}" ${problem}`,
      file,
      hint: "Restore the file from version control, or remove the entry and install again."
    })
  const strays = new Set<string>()
  for (const [location, entry] of Object.entries(packages)) {
    if (!isSoundLocation(location)) {
      if (!isObject(entry) || !entry.extraneous) throw invalid(location, "is not a place where a package can go")
      // Something that lay about on the machine that wrote the lockfile. Nothing needs it, and npm passes over it.
      strays.add(location)
      continue
    }
    if (!isObject(entry)) throw invalid(location, "is not an object")
    for (const field of ["name", "version", "resolved", "integrity"]) {
      if (entry[field] && typeof entry[field] !== "string") throw invalid(location, `has a "${field}" that is not text`)
    }
    if (entry.link && (typeof entry.resolved !== "string" || !splitInstalled(location))) {
      throw invalid(location, "is a link that has no target, or is not in a node_modules folder")
    }
  }
  const kept =
    strays.size === 0 ? packages : Object.fromEntries(Object.entries(packages).filter(([at]) => !strays.has(at)))
  return kept as LockEntries
}

function parseSide(
  { text, encoding }: TextFile,
  path: string
): Pick<Lockfile, "version" | "packages" | "unknown" | "heading"> {
  const top = parseJsonObject(text, path, LockfileError, encoding)
  const { name, version: rootVersion, requires: _requires, dependencies: _nested, ...rest } = top
  const { lockfileVersion, packages, ...unknown } = rest
  const heading = { name, version: rootVersion }
  const version = Number(lockfileVersion ?? 1)
  if (Number.isNaN(version)) {
    throw new LockfileError({ code: "ELOCKFILE", message: '"lockfileVersion" is not a number', file: path })
  }
  if (version !== 1 && version !== 2 && version !== 3 && version !== 4) {
    const message = `The lockfile is version ${version}; ws-effect reads versions 1 to 4`
    throw new LockfileError({ code: "ELOCKFILEVERSION", message, file: path, hint: "Use npm for this project." })
  }
  if (isObject(packages)) {
    return { version: version === 1 ? 3 : version, heading, unknown, packages: checkEntries(packages, path) }
  }
  if (packages !== undefined) {
    throw new LockfileError({ code: "ELOCKFILE", message: '"packages" is not an object', file: path })
  }
  return { version: 1, heading, unknown, packages: checkEntries(fromVersion1(top), path) }
}

/** Throws a LockfileError. */
export function parseLockfile(file: TextFile, path: string): Lockfile {
  if (!hasConflictMarkers(file.text)) return { ...parseSide(file, path), conflict: undefined, file }
  const [ourText, theirText] = sidesOf(file.text)
  const [ours, theirs] = [parseSide({ ...file, text: ourText }, path), parseSide({ ...file, text: theirText }, path)]
  return {
    version: Math.min(ours.version, theirs.version) as Lockfile["version"],
    packages: mergeEntries(ours.packages, theirs.packages),
    heading: { ...ours.heading },
    unknown: { ...theirs.unknown, ...ours.unknown },
    conflict: [...Object.entries(ours.packages), ...Object.entries(theirs.packages)],
    file
  }
}
