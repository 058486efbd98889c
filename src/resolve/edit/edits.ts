import { UsageError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { type DependencyType, declaredDependencies, dependencyFields, fieldOfType } from "../../model/manifest.ts"
import type { JsonObject } from "../../model/records.ts"
import { declarationsIn, installedName, withDeclarations } from "../../project/manifest/declarations.ts"
import { everyPackage, type Project, withManifests } from "../../project/workspaces/project.ts"
import { catalogHolderOf, directoryOf } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { Addition } from "./additions.ts"
import {
  catalogEntry,
  saveTypeOf,
  specIn,
  tidied,
  withCatalogEntry,
  withDependency,
  withoutDependency
} from "./dependencies.ts"
import { declareImport } from "./imports.ts"

/** A declaration whose saved range depends on what gets installed for it. */
export interface Declared {
  readonly location: Location
  readonly name: string
  readonly type: DependencyType
  /** The catalog that holds its range, where that is to be written too. */
  readonly catalog?: string | undefined
}

interface Editing {
  readonly edit: (location: Location, change: (json: JsonObject) => JsonObject) => void
  /** The project with every edit made. Nothing is written. */
  readonly done: () => Project
}

export function editing(project: Project): Editing {
  const packages = new Map(everyPackage(project).map((workspace) => [workspace.location, workspace]))
  const edited = new Map<Workspace, JsonObject>()
  return {
    edit: (location, change) => {
      const workspace = packages.get(location)
      const before = workspace && (edited.get(workspace) ?? declarationsIn(workspace.file))
      const after = before && change(before)
      if (workspace && after && after !== before) edited.set(workspace, after)
    },
    done: () =>
      withManifests(
        project,
        [...edited].map(([{ file }, json]) => withDeclarations(file, tidied(json)))
      )
  }
}

/** As with npm, a bare name that moves to another field loses its range. A source or a protocol moves with it. */
const specToKeep = (json: JsonObject, type: DependencyType, name: string): string | undefined =>
  specIn(json, fieldOfType[type], name) ||
  dependencyFields.map((field) => specIn(json, field, name)).find((spec) => spec && /[:/]/.test(spec))

export function declareChanges(
  project: Project,
  targets: readonly Workspace[],
  additions: readonly Addition[],
  removals: readonly string[]
): { readonly project: Project; readonly declared: readonly Declared[] } {
  const { settings } = project.config
  const { edit, done } = editing(project)
  const siblings = new Set(project.workspaces.map(({ name }) => name))
  const chosenCatalog = settings["save-catalog-name"] ?? (settings["save-catalog"] ? "default" : undefined)
  const directory = directoryOf(project)
  const declared: Declared[] = []
  for (const target of targets) {
    const { location, file } = target
    for (const name of removals) edit(location, (json) => withoutDependency(json, installedName(file, name)))
    for (const { name, specFor } of additions) {
      const typed = specFor(target)
      if (name === target.name && siblings.has(name) && (typed ?? "*") === "*") {
        if (targets.length > 1) continue
        throw new UsageError({ code: "EUSAGE", message: `${name} cannot depend on itself`, file: file.path })
      }
      if (file.deno) {
        const imported = declareImport(directory, target, name, typed)
        edit(location, imported.change)
        declared.push({ location, name: imported.name, type: "prod" })
        continue
      }
      const json = declarationsIn(file)
      const type = saveTypeOf(json, name, settings)
      const spec = typed ?? specToKeep(json, type, name) ?? "*"
      const catalog =
        /^(?:workspace|catalog|file):/.test(spec) || (siblings.has(name) && !typed) ? undefined : chosenCatalog
      const holder = (catalog && catalogHolderOf(directory, target, catalog, name)) || project.root
      if (catalog) {
        edit(holder.location, (json) =>
          withCatalogEntry(json, catalog, name, typed ?? catalogEntry(json, catalog, name) ?? spec)
        )
      }
      const written = catalog ? `catalog:${catalog === "default" ? "" : catalog}` : spec
      edit(location, (json) => withDependency(json, type, name, written, settings["save-bundle"]))
      const keepsCatalog =
        catalog !== undefined && !typed && catalogEntry(holder.file.json, catalog, name) !== undefined
      declared.push({ location, name, type, catalog: keepsCatalog ? undefined : catalog })
    }
  }
  // All who share a catalog entry must get a version that fits what it will say.
  const recatalogued = new Set(declared.filter(({ catalog }) => catalog).map(({ name }) => name))
  for (const { location, manifest } of recatalogued.size > 0 ? everyPackage(project) : []) {
    for (const { name, type, spec } of declaredDependencies(manifest)) {
      if (recatalogued.has(name) && spec.replace(/^catalog:$/, "catalog:default") === `catalog:${chosenCatalog}`) {
        declared.push({ location, name, type })
      }
    }
  }
  return { project: done(), declared }
}
