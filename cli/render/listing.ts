import { isEmpty, type JsonObject } from "../../src/model/records.ts"
import { redact } from "../../src/model/redact.ts"
import { isGitSource } from "../../src/model/source.ts"
import type { Installed, ListedPackage, Listing } from "../../src/pipelines/inspect/listing.ts"
import { deepJson, drawTree, type Outline } from "./outline.ts"
import type { Paint } from "./terminal.ts"
import { sanitize } from "./text.ts"

function labelOf(listed: ListedPackage, paint: Paint, long: boolean): string {
  const { id, installed, unmet, isRepeat, isMatch, invalid } = listed
  if (!installed) {
    const mark = unmet?.isOptional ? paint("yellow", "UNMET OPTIONAL DEPENDENCY") : paint("red", "UNMET DEPENDENCY")
    return `${mark} ${sanitize(id)}`
  }
  const { manifest, resolved, target } = installed
  const name = installed.isWorkspace ? paint("blue", sanitize(id)) : sanitize(id)
  const words = [
    isMatch ? paint("yellow", sanitize(id)) : name,
    isRepeat && paint("dim", "deduped"),
    invalid && paint("red", `invalid: ${sanitize(invalid)}`),
    !isRepeat && installed.isExtraneous && paint("red", "extraneous"),
    !isRepeat && installed.isOverridden && paint("dim", "overridden"),
    !isRepeat && installed.patched && paint("dim", `[patched: ${sanitize(installed.patched)}]`),
    !isRepeat && isGitSource(installed) && `(${sanitize(resolved ?? "")})`,
    target && `-> ./${sanitize(target.location)}`
  ]
  return words.filter(Boolean).join(" ") + (long ? `\n${sanitize(String(manifest.description ?? ""))}` : "")
}

/** A folder without a package.json is known only by its path. */
const isNamed = ({ installed }: ListedPackage): boolean => !isEmpty(installed?.manifest ?? {})

export function listingAsTree({ root }: Listing, paint: Paint, long: boolean, unicode: boolean): string {
  const heading = sanitize([isNamed(root) && root.id, root.installed?.path].filter(Boolean).join(long ? "\n" : " "))
  const empty = { ...root, dependencies: [] }
  const fixedLabels = new Map([
    [root, heading],
    [empty, "(empty)"]
  ])
  const outline: Outline<ListedPackage> = {
    labelOf: (each) => fixedLabels.get(each) ?? labelOf(each, paint, long),
    childrenOf: (each) => (each === root && root.dependencies.length === 0 ? [empty] : each.dependencies)
  }
  return drawTree(root, outline, unicode)
}

/** One path a line. With `isFiltered`, only those of the matches. */
export function listingAsPaths({ packages }: Listing, long: boolean, isFiltered: boolean): string {
  const lines = packages.flatMap(({ id, installed, invalid, isRepeat, isMatch }) => {
    if (!installed || isRepeat || (isFiltered && !isMatch)) return []
    const { path, target, isExtraneous, isOverridden } = installed
    const details = [id, target?.path, isExtraneous && "EXTRANEOUS", invalid && "INVALID", isOverridden && "OVERRIDDEN"]
    return [path, ...(long ? details : [])].filter(Boolean).join(":")
  })
  return sanitize(lines.join("\n"))
}

function longFields({ manifest, path }: Installed, name: string): JsonObject {
  const { dependencies, optionalDependencies, devDependencies = {}, peerDependencies = {} } = manifest
  const unsaid = { dependencies: undefined, link: undefined, inBundle: undefined, resolved: undefined }
  const _dependencies = { ...dependencies, ...optionalDependencies }
  const integrity = manifest.integrity || undefined
  return {
    name,
    ...manifest,
    ...unsaid,
    integrity,
    _id: `${manifest.name ?? name}@${manifest.version ?? ""}`,
    extraneous: false,
    path,
    _dependencies,
    devDependencies,
    peerDependencies
  }
}

function fieldsOf({ name, installed, unmet, isRepeat, invalid }: ListedPackage, long: boolean): JsonObject {
  if (!installed) return unmet?.isOptional ? {} : { required: unmet?.spec, missing: true }
  const { manifest, resolved, isOverridden, isExtraneous } = installed
  return {
    version: manifest.version,
    ...(long && longFields(installed, name)),
    ...(!isRepeat && { resolved: resolved && redact(resolved), overridden: isOverridden, patched: installed.patched }),
    ...(!isRepeat && isExtraneous && { extraneous: true }),
    invalid
  }
}

/** `error` goes into the same document, since a reader expects only one. */
export function listingAsJson(listing: Listing, long: boolean, error: JsonObject | undefined): string {
  const items = new Map<ListedPackage, JsonObject>()
  const unlessEmpty = <A>(list: readonly A[]): readonly A[] | undefined => (list.length > 0 ? list : undefined)
  for (const listed of listing.packages.toReversed()) {
    const isRoot = listed === listing.root
    const below = unlessEmpty(listed.dependencies)?.map((each) => [each.name, items.get(each)])
    items.set(listed, {
      ...fieldsOf(listed, long),
      ...(isRoot && { name: isNamed(listed) ? listed.name : undefined, overridden: undefined }),
      problems: unlessEmpty(isRoot ? listing.problems : listed.problems)?.map(redact),
      dependencies: below && Object.fromEntries(below)
    })
  }
  return deepJson({ ...items.get(listing.root), error })
}
