import { ManifestError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { declaredSpec } from "../../model/manifest.ts"
import type { Pins } from "../../model/pins.ts"
import { appendTo } from "../../model/records.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { type Directory, directoryOf, expandCatalog } from "../../project/workspaces/protocols.ts"
import { listedPackages, type Workspace } from "../../project/workspaces/workspace.ts"
import type { Node } from "./draft.ts"
import { parseOverrides, type Rule } from "./overrides.ts"

/** What gives a project's dependency specs their meaning. */
export interface SpecContext {
  readonly project: Project
  readonly directory: Directory
  /** By the location of the root that lists them. */
  readonly membersOf: ReadonlyMap<Location, readonly Workspace[]>
  readonly overrides: Rule | undefined
  /** The one node of each source folder, whether or not it is in the tree yet. */
  readonly folders: Map<Location, Node>
  /** Whether a copy that only resolving would replace may stay: one that a sibling fits, or one found by a new tag. */
  readonly toleratesCopies: boolean
  readonly pins?: Pins | undefined
}

/** Throws a ManifestError for overrides that make no sense. */
export function specContext(project: Project, toleratesCopies: boolean): SpecContext {
  const { root } = project
  const directory = directoryOf(project)
  const membersOf = new Map<Location, Workspace[]>()
  for (const workspace of listedPackages(project)) appendTo(membersOf, workspace.listedBy ?? "", workspace)

  const resolveValue = (name: string, value: string): string => {
    if (!value.startsWith("$")) return expandCatalog(directory, root, name, value)
    const referred = value.slice(1)
    const spec = declaredSpec(root.manifest, referred)
    if (spec !== undefined) return expandCatalog(directory, root, referred, spec)
    const message = `The override "${name}" refers to ${value}, but the root does not depend on ${referred}`
    throw new ManifestError({ code: "EOVERRIDE", message, file: root.file.path })
  }
  const overrides = parseOverrides(root.manifest.overrides, root.file.path, resolveValue)
  return { project, directory, membersOf, overrides, folders: new Map(), toleratesCopies }
}
