// A package's dependencies as one document to edit, though some of them may be imports in a deno.json.
import { isDeepStrictEqual } from "node:util"
import { npmNameOfJsr } from "../../model/jsr.ts"
import { declaredSpec, dependencyFields, type StringMap } from "../../model/manifest.ts"
import { isEmpty, type JsonObject, objectAt } from "../../model/records.ts"
import { packageImports } from "./deno-imports.ts"
import { denoJsonOf, type ManifestFile } from "./manifest-file.ts"
import { withContent } from "./manifests.ts"

const entriesWhere = (map: JsonObject, isKept: (name: string) => boolean): StringMap =>
  Object.fromEntries(Object.entries(map).filter(([name]) => isKept(name))) as StringMap

/** What the deno.json beside a package.json adds to it. Of a name in both, the package.json's range counts. */
export const importedBeside = ({ beside, manifest }: ManifestFile): StringMap =>
  entriesWhere(beside?.manifest.dependencies ?? {}, (name) => declaredSpec(manifest, name) === undefined)

export function declarationsIn(file: ManifestFile): JsonObject {
  const imported = importedBeside(file)
  const { json } = file
  return isEmpty(imported) ? json : { ...json, dependencies: { ...objectAt(json, "dependencies"), ...imported } }
}

/** Puts each of the edited declarations back in the file that it came from. Nothing is written. */
export function withDeclarations(file: ManifestFile, json: JsonObject): ManifestFile {
  const { beside } = file
  if (!beside) return withContent(file, json)
  const imported = importedBeside(file)
  const isImported = (name: string): boolean => Object.hasOwn(imported, name)
  const declared: JsonObject = Object.assign({}, ...dependencyFields.map((field) => objectAt(json, field)))
  const dependencies = {
    ...entriesWhere(objectAt(beside.json, "dependencies"), (name) => Object.hasOwn(declared, name)),
    ...entriesWhere(declared, isImported)
  }
  const maps = dependencyFields.map((field) => {
    const kept = entriesWhere(objectAt(json, field), (name) => !isImported(name))
    return [field, isEmpty(kept) ? undefined : kept]
  })
  const edited = withContent(file, { ...json, ...Object.fromEntries(maps) })
  const isSame = isDeepStrictEqual(dependencies, objectAt(beside.json, "dependencies"))
  return isSame ? edited : { ...edited, beside: withContent(beside, { ...beside.json, dependencies }) }
}

/** The name that an import is installed under, given its key or its name at JSR. Other names pass through. */
export function installedName(file: ManifestFile, name: string): string {
  const imports = packageImports(denoJsonOf(file)?.deno?.imports ?? {}, file.path)
  if (declaredSpec(file.manifest, name) !== undefined) return name
  return imports.find((each) => each.key === name || each.name === npmNameOfJsr(name))?.name ?? name
}
