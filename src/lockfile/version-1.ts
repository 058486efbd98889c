import { childOf, filePathOf, isTarballPath, joinLocation, type Location } from "../model/location.ts"
import { isObject, type JsonObject } from "../model/records.ts"
import type { LockEntries, LockEntry } from "./lockfile.ts"

/** In version 1, `version` holds the source for anything but a plain registry package. */
function sourceOf({ version, resolved }: JsonObject): LockEntry {
  const url = typeof resolved === "string" ? resolved : undefined
  if (typeof version !== "string") return { resolved: url }
  const [, name, aliased] = /^npm:(.+)@([^@]+)$/.exec(version) ?? []
  if (name !== undefined) return { name, version: aliased, resolved: url }
  return /^[a-z][\w+]*:/i.test(version) ? { resolved: version } : { version, resolved: url }
}

/** Flattens the nested `dependencies` of lockfile version 1 into a `packages` map. */
export function fromVersion1(top: JsonObject): LockEntries {
  const packages = new Map<Location, LockEntry>([["", {}]])
  const visit = (parent: Location, { dependencies }: JsonObject): void => {
    for (const [name, old] of Object.entries(isObject(dependencies) ? dependencies : {})) {
      if (!isObject(old)) continue
      const source = sourceOf(old)
      const path = filePathOf(source.resolved)
      const isFolder = path !== undefined && !isTarballPath(path)
      const location = isFolder ? joinLocation("", path) : childOf(parent, name)
      if (isFolder) packages.set(childOf(parent, name), { link: true, resolved: location })
      packages.set(location, {
        ...(!isFolder && source),
        integrity: typeof old.integrity === "string" ? old.integrity : undefined,
        inBundle: old.bundled === true,
        optional: old.optional,
        dependencies: old.requires
      })
      visit(location, old)
    }
  }
  visit("", top)
  return Object.fromEntries(packages)
}
