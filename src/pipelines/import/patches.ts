// pnpm and Bun patch a package by its real name, and we by its name in node_modules, so an alias needs a key of its own.
import { isDeepStrictEqual } from "node:util"
import { splitId } from "../../lockfile/foreign/foreign-lockfile.ts"
import type { Pins } from "../../model/pins.ts"
import { objectAt } from "../../model/records.ts"
import { accepts } from "../../model/versions.ts"
import { withContent } from "../../project/manifest/manifests.ts"
import { everyPackage, type Project, withManifests } from "../../project/workspaces/project.ts"

export function withAliasesPatched(project: Project, pins: Pins): Project {
  const { file } = project.root
  const present = Object.entries(objectAt(file.json, "patchedDependencies"))
  if (present.length === 0) return project
  const edges = [
    ...everyPackage(project).map(({ location, manifest }) => pins.ofFolder(location, manifest)),
    ...[...pins.byName.values()].flat().map((pin) => pin.dependencies())
  ].flatMap((locked) => [...locked])
  const rekeyed = present.flatMap(([key, path]) => {
    const [name, range] = splitId(key)
    const users = edges.filter(([, pin]) => pin.name === name && (range === "" || accepts(range, pin.version)))
    const keys = users.map(([alias, { version }]) => (alias === name ? key : `${alias}@${version}`))
    return [...new Set(keys.length > 0 ? keys : [key])].map((each) => [each, path])
  })
  if (isDeepStrictEqual(rekeyed, present)) return project
  return withManifests(project, [withContent(file, { ...file.json, patchedDependencies: Object.fromEntries(rekeyed) })])
}
