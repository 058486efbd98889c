import type { Location } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import type { ManifestFile } from "../manifest/manifests.ts"

/** A package whose sources are in the project: the root or one of its members. */
export interface Workspace {
  readonly name: string
  readonly location: Location
  /** Where it is listed, if a symbolic link leads from there to `location` and that is in the project. */
  readonly listedAt?: Location | undefined
  /** Absolute. */
  readonly path: string
  readonly manifest: Manifest
  readonly file: ManifestFile
  /** The root, outermost or nested, whose `workspaces` lists it. Undefined for the project's root. */
  readonly listedBy: Location | undefined
  readonly groups: readonly string[]
  /** True for a root whose `workspaces` has `"."`. It is then linked and selected like a member. */
  readonly listsItself?: boolean
}

/** A root and all its members at any depth, in the order of their declaration. */
export interface Members {
  readonly root: Workspace
  readonly workspaces: readonly Workspace[]
}

/** The members, after the root where that lists itself. */
export const listedPackages = ({ root, workspaces }: Members): readonly Workspace[] =>
  root.listsItself ? [root, ...workspaces] : workspaces

export const foldersByName = (workspaces: readonly Workspace[]): ReadonlyMap<string, string> =>
  new Map(workspaces.map(({ name, path }) => [name, path]))
