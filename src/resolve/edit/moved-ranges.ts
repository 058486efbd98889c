import type { Location } from "../../model/location.ts"
import type { DependencyField } from "../../model/manifest.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { catalogEntry, specIn, withCatalogEntry, withEntry } from "./dependencies.ts"
import { editing } from "./edits.ts"

/** A new spec for one entry of a package's dependencies, or of one of its catalogs. */
export interface RangeMove {
  readonly location: Location
  readonly place: { readonly field: DependencyField } | { readonly catalog: string }
  readonly name: string
  readonly from: string
  readonly to: string
}

/** An entry that no longer says `from` has been edited meanwhile, and stays. */
export function withMovedRanges(project: Project, moves: readonly RangeMove[] = []): Project {
  if (moves.length === 0) return project
  const { edit, done } = editing(project)
  for (const { location, place, name, from, to } of moves) {
    edit(location, (json) => {
      if ("field" in place)
        return specIn(json, place.field, name) === from ? withEntry(json, place.field, name, to) : json
      return catalogEntry(json, place.catalog, name) === from ? withCatalogEntry(json, place.catalog, name, to) : json
    })
  }
  return done()
}
