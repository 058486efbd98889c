// The tree that `ls` shows. It is walked breadth first, so each package is spelled out at its shallowest place.
import { posix } from "node:path"
import type { Matcher } from "../../install/actual/matching.ts"
import {
  isWorkspace,
  overriddenLocations,
  pathOf,
  type SelectedTree,
  specOf
} from "../../install/actual/selected-tree.ts"
import { isOmitted } from "../../install/layout/usable.ts"
import { childOf, filePathOf, type Location, splitInstalled } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { sortedBy } from "../../model/order.ts"
import { appendTo } from "../../model/records.ts"
import { follow, type IncomingEdge, isOptionalEdge, type TreeNode } from "../../model/tree.ts"
import type { Omittable } from "../../project/config/omitted.ts"

export interface ListedPackage {
  readonly name: string
  /** `name@version`, or for one that is absent `name@spec`. */
  readonly id: string
  /** Undefined where it is absent. */
  readonly installed: Installed | undefined
  /** What is asked of one that is absent. */
  readonly unmet: { readonly spec: string; readonly isOptional: boolean } | undefined
  /** Its dependencies are listed at another place. */
  readonly isRepeat: boolean
  readonly isMatch: boolean
  /** The ranges that it misses, each with who asks for it. */
  readonly invalid: string | undefined
  readonly problems: readonly string[]
  readonly dependencies: readonly ListedPackage[]
}

export interface Installed {
  readonly manifest: Manifest
  readonly path: string
  readonly resolved: string | undefined
  /** Where a link leads. */
  readonly target: { readonly location: Location; readonly path: string } | undefined
  readonly isWorkspace: boolean
  readonly isExtraneous: boolean
  readonly isOverridden: boolean
  /** The file of its patch. */
  readonly patched?: string | undefined
}

export interface Listing {
  readonly root: ListedPackage
  /** Breadth first, with the root. */
  readonly packages: readonly ListedPackage[]
  readonly problems: readonly string[]
}

interface ListingRules {
  /** Levels below the direct dependencies of the root and of each workspace. */
  readonly depth: number
  readonly omitted: ReadonlySet<Omittable>
  readonly linksOnly: boolean
  /** With any, only the paths to what they match are listed. */
  readonly matchers: readonly Matcher[]
}

interface Child {
  readonly name: string
  readonly id: string
  readonly node: TreeNode | undefined
  readonly way: IncomingEdge | undefined
}

interface Visit extends Child {
  readonly parent: Visit | undefined
  readonly depth: number
  readonly isRepeat: boolean
  readonly isMatch: boolean
  invalid: string | undefined
  readonly shown: ListedPackage[]
}

function idOf(name: string, { name: real, version = "" }: Manifest): string {
  return `${name}@${real && real !== name ? `npm:${real}@` : ""}${version}`
}

/** Every link to one folder counts as the same package. */
const keyOf = ({ name, node }: Child): string => (node ? `${name} ${node.target ?? node.location}` : "")

/** Each repeat of a package tells the objections to it again, so their length must have a bound. */
const longestObjection = 1000

const objectionOf = (selectedTree: SelectedTree, { from, edge }: IncomingEdge): string =>
  `${JSON.stringify(specOf(selectedTree, edge) || "*")} from ${from.location || "the root project"}`

function walk(selectedTree: SelectedTree, { depth: deepest, omitted, linksOnly, matchers }: ListingRules): Visit[] {
  const { tree, root } = selectedTree
  const strays = new Map<Location, TreeNode[]>()
  for (const node of tree.values()) {
    const place = node.flags.extraneous ? splitInstalled(node.location) : undefined
    if (place) appendTo(strays, place.parent, node)
  }
  const childrenOf = (from: TreeNode, isTop: boolean): Child[] => {
    const ways = from === root ? selectedTree.entrances : from.edges.map((edge) => ({ from, edge }))
    const asked = ways.flatMap((way): Child[] => {
      const { name, to } = way.edge
      const node = to === undefined ? undefined : tree.get(to)
      if (isTop && (isOmitted(way.edge, omitted) || (linksOnly && (node?.kind ?? "package") === "package"))) return []
      return [{ name, node, way, id: node ? idOf(name, node.manifest) : `${name}@${specOf(selectedTree, way.edge)}` }]
    })
    const used = new Set(asked.map(({ node }) => node))
    const unasked = (strays.get(from.location) ?? []).filter((node) => !used.has(node))
    const rest = unasked.map((node) => ({ name: node.name, node, way: undefined, id: idOf(node.name, node.manifest) }))
    return sortedBy([...asked, ...rest], ({ id }) => id)
  }

  const name = root.manifest.name ?? selectedTree.project.root.name
  const top = { name, id: idOf(name, root.manifest), node: root, way: undefined, parent: undefined, depth: 0 }
  const visits: Visit[] = [{ ...top, isRepeat: false, isMatch: false, invalid: undefined, shown: [] }]
  // Has every package met so far, with what its dependents have against it.
  const objections = new Map<string, string>()
  for (const parent of visits) {
    if (!parent.isRepeat) parent.invalid = objections.get(keyOf(parent)) || undefined
    const from = parent.isRepeat ? undefined : follow(tree, parent.node?.location)
    const depth = from?.kind === "workspace" ? 0 : parent.depth
    if (!from || depth > deepest || (from === root && parent.parent)) continue
    for (const child of childrenOf(from, depth === 0)) {
      const { node, way } = child
      const key = keyOf(child)
      const isMatch = node !== undefined && matchers.some((matches) => matches(node, child.name))
      const isRepeat = node !== undefined && objections.has(key)
      const told = objections.get(key) ?? ""
      const isObjection = node && way && !way.edge.valid && told.length < longestObjection
      objections.set(key, isObjection ? [told, objectionOf(selectedTree, way)].filter(Boolean).join(", ") : told)
      const invalid = objections.get(key) || undefined
      visits.push({ ...child, parent, depth: depth + 1, isRepeat, isMatch, invalid, shown: [] })
    }
  }
  return visits
}

function describe(selectedTree: SelectedTree, node: TreeNode, { name, way }: Visit, isOverridden: boolean): Installed {
  const { location, manifest, resolved, flags } = node
  // In an isolated layout a listed workspace has no link, but it reads best as if it had.
  const target = node.kind === "workspace" ? location : node.target
  const link = node.kind === "workspace" ? childOf(way?.from.location ?? "", name) : location
  const tarball = filePathOf(resolved)
  const address = tarball === undefined ? resolved : `file:${pathOf(selectedTree, tarball)}`
  const from = (path: Location): string => pathOf(selectedTree, path).replaceAll("\\", "/")
  return {
    manifest,
    isOverridden,
    patched: node.amendments?.patched?.path,
    path: pathOf(selectedTree, location),
    isExtraneous: flags.extraneous,
    resolved: target === undefined ? address : `file:${posix.relative(from(posix.dirname(link)), from(target))}`,
    target: target === undefined ? undefined : { location: target, path: pathOf(selectedTree, target) },
    isWorkspace: isWorkspace(selectedTree.tree, node)
  }
}

export function listingOf(selectedTree: SelectedTree, rules: ListingRules): Listing {
  const overridden = overriddenLocations(selectedTree)
  const packages: ListedPackage[] = []
  // Backwards, a package comes after all that it depends on.
  for (const visit of walk(selectedTree, rules).reverse()) {
    const { name, id, node, way, parent, isRepeat, isMatch, invalid, shown } = visit
    const isAsked = rules.matchers.length === 0 || isMatch
    if (parent && !isAsked && shown.length === 0) continue
    const installed = node && describe(selectedTree, node, visit, overridden.has(node.location))
    const unmet =
      node || !way ? undefined : { spec: specOf(selectedTree, way.edge) || "*", isOptional: isOptionalEdge(way.edge) }
    const problems = [
      unmet?.isOptional === false && `missing: ${id}, required by ${parent?.id}`,
      invalid && `invalid: ${id} ${installed?.path}`,
      installed?.isExtraneous && !isRepeat && `extraneous: ${id} ${installed.path}`
    ].filter((problem): problem is string => isAsked && typeof problem === "string")
    const listed = { name, id, installed, unmet, isRepeat, isMatch, invalid, problems, dependencies: shown.reverse() }
    parent?.shown.push(listed)
    packages.push(listed)
  }
  packages.reverse()
  const problems = [...new Set(packages.flatMap((listed) => listed.problems))]
  return { root: packages[0] as ListedPackage, packages, problems }
}
