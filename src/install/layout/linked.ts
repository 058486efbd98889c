// The isolated layout. Each package has a virtual store entry: a node_modules with the package itself and a link for
// each dependency that it declares. Node resolves from a file's real path, so it sees those and no others.

import { components } from "../../model/components.ts"
import { childOf, type Location } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { isSource, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import { fingerprints } from "./fingerprints.ts"
import { addMoved, linkNode, type Unit, unitsOf } from "./needs.ts"

export const virtualStoreFolder = "node_modules/.store"

export interface Sharing {
  /** The machine's shared virtual store, from the project's root. */
  readonly folder: Location
  /** Whether a package's files will be changed after unpacking. */
  readonly isChanged: (node: TreeNode) => boolean
}

interface Address {
  readonly storeEntry: Location
  /** The package's own folder in its virtual store entry. A source folder is both. */
  readonly place: Location
}

/** Node opens a path of any length, but Windows starts no program in a folder whose path passes 260 characters. */
const longestLabel = (os: string): number => (os === "win32" ? 29 : 80)

/** With `sharing`, a package goes to the shared virtual store unless it, or anything it reaches, is this project's. */
function assignEntries(
  units: ReadonlyMap<TreeNode, Unit>,
  sharing: Sharing | undefined,
  os: string
): Map<TreeNode, Address> {
  const needsOf = (node: TreeNode): Unit["needs"] => (isSource(node) ? [] : (units.get(node)?.needs ?? []))
  const groups = components(units.keys(), (node) => needsOf(node).map(([, to]) => to))
  const hashes = fingerprints(
    groups,
    (node) =>
      isSource(node)
        ? node.location
        : `${node.manifest.name}@${node.manifest.version} ${node.integrity ?? node.resolved}${node.amendments?.patched?.integrity ?? ""}`,
    (node) => new Map(needsOf(node).map(([{ name }, to]) => [name, to]))
  )
  const addresses = new Map<TreeNode, Address>()
  const local = new Set<TreeNode>()
  for (const group of groups) {
    // Without a hash or a URL, the same name and version may mean other files in another project.
    const isOwn = (node: TreeNode): boolean =>
      isSource(node) ||
      !sharing ||
      !node.integrity ||
      sharing.isChanged(node) ||
      needsOf(node).some(([, to]) => local.has(to))
    const folder = sharing && !group.some(isOwn) ? sharing.folder : virtualStoreFolder
    for (const node of group) {
      if (folder === virtualStoreFolder) local.add(node)
      // The name comes from the package's own manifest, so it is trusted only as far as it is a plain one.
      const name = /^(?:@[\w.-]+\/)?\w[\w.-]*$/.test(node.manifest.name ?? "") ? (node.manifest.name ?? "") : node.name
      const label = `${name.replace("/", "+")}@${node.manifest.version ?? "0"}`
        .replace(/[^\w@+.-]/g, "_")
        .slice(0, longestLabel(os))
      const storeEntry = isSource(node) ? node.location : `${folder}/${label}-${hashes.get(node)}`
      addresses.set(node, { storeEntry, place: isSource(node) ? storeEntry : childOf(storeEntry, name) })
    }
  }
  return addresses
}

export function linkedLayout(tree: Tree, sharing: Sharing | undefined, os: string): Tree {
  const units = unitsOf(tree)
  const addresses = assignEntries(units, sharing, os)
  const laidOut = new Map<Location, TreeNode>()
  for (const [node, unit] of units) {
    const { storeEntry = "", place = "" } = addresses.get(node) ?? {}
    const declared = isSource(node) ? new Set(declaredDependencies(node.manifest).map(({ name }) => name)) : undefined
    const edges = unit.needs.flatMap(([edge, to]): TreeEdge[] => {
      const target = addresses.get(to)?.place ?? ""
      if ((target === place && childOf(storeEntry, edge.name) === place) || declared?.has(edge.name) === false) {
        return [{ ...edge, to: target }]
      }
      // Another version of its own name cannot sit beside it, so that link goes inside it.
      const location = childOf(childOf(storeEntry, edge.name) === place ? place : storeEntry, edge.name)
      laidOut.set(location, linkNode(location, edge.name, to, target))
      if (edge.type !== "workspace") return [{ ...edge, to: location }]
      return [
        { ...edge, to: target },
        { ...edge, type: "prod", to: location }
      ]
    })
    addMoved(laidOut, node, unit, place, edges)
  }
  return laidOut
}
