import { posix } from "node:path"
import micromatch from "micromatch"
import { isInModules } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"
import type { WorkspacesField } from "../manifest/manifest-schema.ts"

interface Pattern {
  readonly glob: string
  readonly group: string | undefined
}

/** What a `workspaces` field lists, as globs from its own folder. */
interface Listing {
  readonly included: readonly Pattern[]
  readonly excluded: readonly string[]
}

export const hasWildcards = (glob: string): boolean => /[*?[\]{}()!]/.test(glob)

export const matchesGlob = (path: string, glob: string): boolean =>
  path === glob || (hasWildcards(glob) && path !== "" && micromatch.isMatch(path, glob))

/** What `"workspaces": true` stands for. */
export const defaultMembers = "packages/*"

function declaredPatterns(manifest: Manifest): Pattern[] {
  const field = manifest.workspaces as typeof WorkspacesField.Type | null | undefined
  if (!field) return []
  if (field === true) return [{ glob: defaultMembers, group: undefined }]
  const isList = (value: unknown): value is string | readonly string[] =>
    typeof value === "string" || Array.isArray(value)
  const members = isList(field) ? field : (field.packages ?? field.workspaces ?? [])
  const groups = isList(members) ? [[undefined, members] as const] : Object.entries(members)
  return groups.flatMap(([group, globs]) => [globs].flat().map((glob) => ({ glob, group })))
}

export function listingOf(manifest: Manifest): Listing {
  const included: Pattern[] = []
  let excluded: string[] = []
  for (const { glob: written, group } of declaredPatterns(manifest)) {
    const bare = written.replace(/^!+/, "")
    const glob = posix.normalize(bare.replaceAll("\\", "/").replace(/^\/+/, "")).replace(/\/$/, "")
    if ((written.length - bare.length) % 2 === 1) excluded.push(glob)
    else {
      excluded = excluded.filter((exclusion) => !matchesGlob(glob, exclusion))
      included.push({ glob, group })
    }
  }
  return { included, excluded }
}

/** As with npm, only this spelling counts: `./` and `**` leave the root out. */
export const listsItself = (manifest: Manifest): boolean => declaredPatterns(manifest).some(({ glob }) => glob === ".")

export const isExcluded = ({ excluded }: Listing, path: string): boolean =>
  isInModules(path) || excluded.some((glob) => matchesGlob(path, glob))

/** Whether a folder, given from the listing's own, is a member if it has a package.json. */
export const lists = (listing: Listing, path: string): boolean =>
  listing.included.some(({ glob }) => matchesGlob(path, glob)) && !isExcluded(listing, path)

/** The key that holds the members, in a `workspaces` field that is an object. */
export const membersKeyOf = (field: JsonObject): "packages" | "workspaces" =>
  field.packages === undefined && field.workspaces !== undefined ? "workspaces" : "packages"
