import { ManifestError, WorkspaceError } from "../../model/errors.ts"
import { joinLocation, type Location } from "../../model/location.ts"
import type { StringMap } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { didYouMean } from "../../model/suggest.ts"
import { accepts } from "../../model/versions.ts"
import { listedPackages, type Members, type Workspace } from "./workspace.ts"

/** A project's packages, indexed. `byName` leaves out the root, unless that lists itself. */
export interface Directory {
  readonly byName: ReadonlyMap<string, Workspace>
  readonly byLocation: ReadonlyMap<Location, Workspace>
}

export const directoryOf = ({ root, workspaces }: Members): Directory => ({
  byName: new Map(listedPackages({ root, workspaces }).map((workspace) => [workspace.name, workspace])),
  byLocation: new Map([root, ...workspaces].map((workspace) => [workspace.location, workspace]))
})

export const isCatalogSpec = (spec: string): boolean => spec.startsWith("catalog:")
export const isWorkspaceSpec = (spec: string): boolean => spec.startsWith("workspace:")

/** The catalog that a `catalog:` spec names. */
export const catalogNameOf = (spec: string): string => spec.slice("catalog:".length).trim() || "default"

/** The root, outermost or nested, that lists a workspace. */
export const listerOf = ({ byLocation }: Directory, { listedBy }: Workspace): Workspace | undefined =>
  listedBy === undefined ? undefined : byLocation.get(listedBy)

function catalogIn({ manifest }: Workspace, catalog: string): StringMap | undefined {
  const named = own((manifest.catalogs ?? undefined) as Readonly<Record<string, StringMap>> | undefined, catalog)
  return catalog === "default" ? { ...named, ...(manifest.catalog as StringMap | undefined) } : named
}

/** The nearest root, from a package upwards, whose catalog has a range for the name. */
export function catalogHolderOf(
  directory: Directory,
  from: Workspace,
  catalog: string,
  name: string
): Workspace | undefined {
  for (let holder: Workspace | undefined = from; holder; holder = listerOf(directory, holder)) {
    const range = own(catalogIn(holder, catalog), name)
    if (range !== undefined && !isCatalogSpec(range)) return holder
  }
  return undefined
}

/** Replaces `catalog:` by the range that the nearest root holds for the name. Other specs pass through. */
export function expandCatalog(directory: Directory, from: Workspace, name: string, spec: string): string {
  if (!isCatalogSpec(spec)) return spec
  const catalog = catalogNameOf(spec)
  const holder = catalogHolderOf(directory, from, catalog, name)
  const range = holder && own(catalogIn(holder, catalog), name)
  if (range !== undefined) return range
  const field = catalog === "default" ? "catalog" : `catalogs.${catalog}`
  throw new ManifestError({
    code: "ECATALOG",
    message: `${from.name} asks for ${name}@${spec}, but the root's "${field}" has no range for ${name}`,
    file: from.file.path,
    hint: `Add "${name}" to "${field}" in the root's package.json.`
  })
}

/** What a `workspace:` spec means. `range` is `*`, `^`, `~` or a semver range; a path counts as `*`. */
interface WorkspaceReference {
  readonly target: Workspace
  readonly range: string
}

function readWorkspaceSpec({ byName, byLocation }: Directory, from: Workspace, name: string, spec: string) {
  const body = spec.slice("workspace:".length).trim()
  const isPath = /^\.\.?(?:$|[\\/])/.test(body) || (body.includes("/") && !body.startsWith("@"))
  const [, wanted = name, range = body] = isPath ? [] : (/^(@?[^@]+)@(.*)$/.exec(body) ?? [])
  const root = byLocation.get("")
  const named = byName.get(wanted) ?? (root?.name === wanted ? root : undefined)
  return { isPath, wanted, range, target: isPath ? byLocation.get(joinLocation(from.location, body)) : named }
}

/** Whether this is a `workspace:` spec for a workspace that is not there, as in a partial checkout. */
export const isDangling = (directory: Directory, from: Workspace, name: string, spec: string): boolean =>
  isWorkspaceSpec(spec) && !readWorkspaceSpec(directory, from, name, spec).target

export function followWorkspaceSpec(
  directory: Directory,
  from: Workspace,
  name: string,
  spec: string
): WorkspaceReference {
  const { isPath, wanted, range, target } = readWorkspaceSpec(directory, from, name, spec)
  const asks = `${from.name} asks for ${name}@${spec}`
  if (!target) {
    const message = `${asks}, but ${isPath ? "that folder is not a workspace" : `no workspace is named ${wanted}`}`
    const hint = didYouMean(wanted, directory.byName.keys())
    throw new WorkspaceError({ code: "ENOWORKSPACE", message, file: from.file.path, hint })
  }
  if (isPath || range === "") return { target, range: "*" }
  if (range === "^" || range === "~" || accepts(range, target.manifest.version)) return { target, range }
  throw new WorkspaceError({
    code: "EWORKSPACERANGE",
    message: `${asks}, but the workspace ${target.name} is at ${target.manifest.version ?? "no version"}`,
    file: from.file.path,
    hint: "Change the range or the version, or use workspace:^ to follow it."
  })
}
