import type { Dirent } from "node:fs"
import { join } from "node:path"
import type { Location } from "../../model/location.ts"
import { entriesOf } from "../../system/files/absent.ts"

export interface ModulesEntry {
  readonly location: Location
  readonly entry: Dirent
  /** What its name makes it, whatever is there. A scope is listed only where it could not be opened. */
  readonly role: "package" | "hidden" | "scope"
}

/** The entries of one node_modules folder, with those of each scope in the scope's place. */
export function listModules(
  root: string,
  folder: Location,
  { followsLinks }: { readonly followsLinks: boolean }
): ModulesEntry[] {
  const listed = (parent: Location, entry: Dirent): ModulesEntry => ({
    location: `${parent}/${entry.name}`,
    entry,
    role: entry.name.startsWith(".") ? "hidden" : "package"
  })
  return entriesOf(join(root, folder)).flatMap((entry): ModulesEntry | ModulesEntry[] => {
    if (!entry.name.startsWith("@")) return listed(folder, entry)
    const location = `${folder}/${entry.name}`
    const opens = entry.isDirectory() || (followsLinks && entry.isSymbolicLink())
    return opens
      ? entriesOf(join(root, location)).map((inner) => listed(location, inner))
      : { location, entry, role: "scope" }
  })
}

/** The packages in one node_modules folder, as Node would find them. */
export const packagesIn = (root: string, folder: Location): { location: Location; isLink: boolean }[] =>
  listModules(root, folder, { followsLinks: true })
    .filter(({ role, entry }) => role === "package" && !entry.isFile())
    .map(({ location, entry }) => ({ location, isLink: entry.isSymbolicLink() }))
