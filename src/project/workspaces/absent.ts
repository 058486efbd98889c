import { join, posix } from "node:path"
import type { Lockfile } from "../../lockfile/lockfile.ts"
import { isWithin, joinLocation, nameOfFolder } from "../../model/location.ts"
import { normalizeManifest } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { blankManifest } from "../manifest/manifests.ts"
import { listingOf, lists } from "./patterns.ts"
import { everyPackage, type Project } from "./project.ts"
import type { Workspace } from "./workspace.ts"

export const isAbsent = ({ file }: Workspace): boolean => file.stamp === ""

/** The project with the workspaces that the lockfile has and the checkout lacks, as in a Docker build. */
export function withAbsentWorkspaces(project: Project, { packages }: Pick<Lockfile, "packages">): Project {
  const known = new Set(everyPackage(project).map(({ location }) => location))
  const names = new Set(project.workspaces.map(({ name }) => name))
  const roots = everyPackage(project).filter(({ manifest }) => manifest.workspaces)
  const targets = Object.values(packages).flatMap(({ link, resolved }) =>
    link ? [joinLocation("", resolved ?? "")] : []
  )
  const absent: Workspace[] = []
  for (const location of [...new Set(targets)].sort()) {
    const entry = known.has(location) ? undefined : own(packages, location)
    const name = entry?.name ?? nameOfFolder(location)
    const lister =
      entry &&
      roots.findLast(
        (root) =>
          isWithin(location, root.location) &&
          lists(listingOf(root.manifest), posix.relative(`/${root.location}`, `/${location}`))
      )
    if (!entry || !lister || names.has(name)) continue
    const path = join(project.root.path, location)
    const manifest = normalizeManifest({ ...entry, name })
    const workspace = {
      name,
      location,
      path,
      manifest,
      file: blankManifest(path),
      listedBy: lister.location,
      groups: []
    }
    absent.push(workspace)
    if (manifest.workspaces) roots.push(workspace)
  }
  return absent.length === 0 ? project : { ...project, workspaces: [...project.workspaces, ...absent] }
}
