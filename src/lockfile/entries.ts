import { amendmentFields } from "../model/amendments.ts"
import { childOf, isAncestor, type Location, nameOfFolder, splitInstalled } from "../model/location.ts"
import { hasInstallScript, type Manifest, manifestFields } from "../model/manifest.ts"
import { isObject, type JsonObject } from "../model/records.ts"
import { isRegistrySpec, tryParseSpec } from "../model/spec.ts"
import { type Flags, incomingEdges, isSource, reach, type Tree, type TreeNode } from "../model/tree.ts"
import type { LockEntry } from "./lockfile.ts"

const repeatedFields = new Set(manifestFields)

const knownFields = new Set([
  ...manifestFields,
  ...amendmentFields,
  "name",
  "devDependencies",
  "resolved",
  "integrity",
  "link",
  "inBundle",
  "hasInstallScript",
  "dev",
  "optional",
  "devOptional",
  "peer",
  "extraneous",
  "catalog",
  "catalogs"
])

export function flagFields({ dev, optional, devOptional, peer, extraneous }: Flags): JsonObject {
  if (extraneous) return { extraneous }
  return {
    ...(dev && { dev }),
    ...(optional && { optional }),
    ...(devOptional && !dev && !optional && { devOptional }),
    ...(peer && { peer })
  }
}

/** What the root or a workspace will bundle when it is packed, as far as it is in its own node_modules. */
function bundledBySources(tree: Tree): Set<Location> {
  const bundled = new Set<Location>()
  for (const { location, manifest } of [...tree.values()].filter(isSource)) {
    const isOwn = (at: Location | undefined): at is Location => {
      let place = at === undefined ? undefined : splitInstalled(at)
      while (place && place.parent !== location) place = splitInstalled(place.parent)
      return place !== undefined
    }
    const starts = (manifest.bundleDependencies ?? []).map((name) => childOf(location, name))
    const packed = reach(tree, starts, ({ to }, from) => isOwn(to) && !isSource(from))
    for (const found of packed) if (isOwn(found)) bundled.add(found)
  }
  return bundled
}

/** The part of a manifest that the lockfile repeats. */
export function manifestEntry(manifest: Manifest): LockEntry {
  const entry: Record<string, unknown> = {}
  for (const field in manifest) {
    if (!repeatedFields.has(field)) continue
    const value = manifest[field]
    if (field === "license" && isObject(value) && value.type) entry.license = value.type
    else if (value && (typeof value !== "object" || Object.keys(value).length > 0)) entry[field] = value
  }
  if (hasInstallScript(manifest)) entry.hasInstallScript = true
  return entry
}

function entryOf(node: TreeNode, inBundle: boolean, keepsResolved: boolean): LockEntry {
  const entry: Record<string, unknown> = {}
  for (const field in node.locked) if (!knownFields.has(field)) entry[field] = node.locked[field]
  if (node.target !== undefined) return { ...entry, resolved: node.target, link: true }
  const { manifest } = node
  Object.assign(entry, manifestEntry(manifest))
  const isImplied =
    manifest.name === node.name && (isAncestor(node.location) || manifest.name === nameOfFolder(node.location))
  if (manifest.name && (node.kind === "root" || !isImplied)) entry.name = manifest.name
  if (isSource(node) && manifest.devDependencies) entry.devDependencies = manifest.devDependencies
  if (node.resolved && keepsResolved) entry.resolved = node.resolved
  if (node.integrity) entry.integrity = node.integrity
  if (inBundle) entry.inBundle = true
  return Object.assign(entry, node.amendments, flagFields(node.flags))
}

/** The `packages` map of a tree, in no particular order. */
export function entriesOfTree(tree: Tree, omitRegistryUrls: boolean): Map<Location, LockEntry> {
  const bundled = bundledBySources(tree)
  const incoming = omitRegistryUrls ? incomingEdges(tree) : undefined
  const isFromRegistry = ({ location }: TreeNode): boolean =>
    incoming?.get(location)?.every(({ edge }) => {
      const spec = tryParseSpec(edge.name, edge.spec, "/")
      return spec !== undefined && isRegistrySpec(spec)
    }) ?? false
  const usesCatalogs = [...tree.values()].some(
    (node) => isSource(node) && node.edges.some(({ declared }) => declared.startsWith("catalog:"))
  )
  const entries = new Map<Location, LockEntry>()
  for (const node of tree.values()) {
    const entry = entryOf(node, node.bundled || bundled.has(node.location), !isFromRegistry(node))
    // With the catalogs on record, `ci` can tell that one has changed.
    const { catalog, catalogs } = node.manifest
    const holdsCatalogs = usesCatalogs && isSource(node) && (catalog || catalogs)
    entries.set(node.location, holdsCatalogs ? { ...entry, catalog, catalogs } : entry)
  }
  return entries
}
