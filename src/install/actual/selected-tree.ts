import { join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import type { Lockfiles } from "../../lockfile/lockfiles.ts"
import type { Failure } from "../../model/errors.ts"
import { filePathOf, type Location } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { isObject } from "../../model/records.ts"
import { withoutSpec } from "../../model/spec.ts"
import { follow, type IncomingEdge, reach, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import type { Selection } from "../../project/selection/select.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Host } from "../../system/host/host.ts"
import { installedTree, lockedTree, missingLockfile } from "./installed.ts"
import { withoutVirtualStoreLinks } from "./isolated.ts"

/** A project's packages as the selection sees them. */
export interface SelectedTree {
  readonly project: Project
  readonly tree: Tree
  readonly root: TreeNode
  /** Where a walk from the root starts: its own edges, or those that lead to what is selected. */
  readonly entrances: readonly IncomingEdge[]
  /** Whether a node is selected, or needed by something that is. */
  readonly covers: (node: TreeNode) => boolean
}

export type SelectedTreeServices = Host | Manifests | Lockfiles

export function selectedTreeOf(project: Project, tree: Tree, { explicit, packages }: Selection): SelectedTree {
  const root = tree.get("") as TreeNode
  const own = root.edges.map((edge) => ({ from: root, edge }))
  if (!explicit) return { project, tree, root, entrances: own, covers: () => true }

  const selected = new Set(packages.map(({ location }) => location))
  const listers = new Set(packages.flatMap(({ listedBy }) => listedBy ?? []))
  const names = new Set(packages.filter(({ location }) => location !== "").map(({ name }) => name))
  const declared = new Set(declaredDependencies(root.manifest).map(({ name }) => name))
  const isNeed = (edge: TreeEdge, from: TreeNode): boolean =>
    edge.type !== "workspace" || (from === root && declared.has(edge.name))
  const listings = [...listers].flatMap((location) => {
    const from = tree.get(location)
    const edges = from?.edges.filter(({ type, name }) => type === "workspace" && names.has(name)) ?? []
    return edges.map((edge) => ({ from: from ?? root, edge }))
  })
  const isUnlisted = ({ edge }: IncomingEdge): boolean => edge.type !== "workspace" || !names.has(edge.name)
  const needs = selected.has("") ? own.filter((each) => isNeed(each.edge, root) && isUnlisted(each)) : []
  const covered = reach(tree, [...selected, ...listings.flatMap(({ edge }) => edge.to ?? [])], isNeed)
  return { project, tree, root, entrances: [...listings, ...needs], covers: ({ location }) => covered.has(location) }
}

/** Reads node_modules, or the lockfile, for the selection. */
export const readSelectedTree = (
  project: Project,
  fromLockfile: boolean = project.config.settings["package-lock-only"]
): Effect.Effect<SelectedTree, Failure, SelectedTreeServices> =>
  Effect.gen(function* () {
    const selection = yield* selectionOf(project)
    const tree = fromLockfile ? yield* lockedTree(project) : withoutVirtualStoreLinks(yield* installedTree(project))
    return tree ? selectedTreeOf(project, tree, selection) : yield* missingLockfile(project)
  })

export const pathOf = ({ project }: Pick<SelectedTree, "project">, location: Location): string =>
  resolve(project.root.path, location)

export const isWorkspace = (tree: Tree, node: TreeNode): boolean => follow(tree, node.location)?.kind === "workspace"

/** What an edge asks for in npm's words, in which a listed workspace has an absolute path. */
export const specOf = ({ project }: SelectedTree, { type, spec }: TreeEdge): string =>
  type === "workspace" ? `file:${join(project.root.path, filePathOf(spec) ?? "")}` : spec

export const isOverriddenEdge = ({ spec, declared }: TreeEdge): boolean =>
  spec !== declared && !declared.startsWith("catalog:")

/** The packages whose very version an override names. */
export function overriddenLocations({ tree, root }: SelectedTree): Set<Location> {
  const pins = new Set<string>()
  const rules: [string, unknown][] = [["", root.manifest.overrides]]
  for (const [key, value] of rules) {
    if (isObject(value)) {
      for (const [inner, rule] of Object.entries(value)) rules.push([inner === "." ? key : inner, rule])
    } else pins.add(`${withoutSpec(key)}@${String(value)}`)
  }
  const isPinned = (edge: TreeEdge): boolean =>
    edge.spec === follow(tree, edge.to)?.manifest.version &&
    (isOverriddenEdge(edge) || pins.has(`${edge.name}@${edge.spec}`))
  const edges = root.manifest.overrides ? [...tree.values()].flatMap((node) => node.edges) : []
  return new Set(edges.filter(isPinned).flatMap(({ to }) => to ?? []))
}
