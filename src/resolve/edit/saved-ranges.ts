// The second edit of the manifests: once the tree is known, each typed spec gives way to the range to save.

import intersects from "semver/ranges/intersects.js"
import subset from "semver/ranges/subset.js"
import { isJsrSpec } from "../../model/jsr.ts"
import { declaredDependencies, dependencyFields, fieldOfType } from "../../model/manifest.ts"
import { stringsIn } from "../../model/records.ts"
import { tryParseSpec, withSelector } from "../../model/spec.ts"
import { follow, isSource, type Tree, type TreeEdge, type TreeNode } from "../../model/tree.ts"
import { isRange } from "../../model/versions.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import { catalogHolderOf, directoryOf } from "../../project/workspaces/protocols.ts"
import { specContext } from "../ideal/context.ts"
import { ruleFor } from "../ideal/overrides.ts"
import { catalogEntry, specIn, withCatalogEntry, withEntry } from "./dependencies.ts"
import { type Declared, editing } from "./edits.ts"

/** `^version`, unless that is wider than the range that was typed. Undefined for a spec that stays as it is. */
function rangeToSave(
  { name, type }: TreeEdge,
  spec: string,
  installed: TreeNode,
  settings: Settings
): string | undefined {
  const parsed = tryParseSpec(name, spec, "/")
  if (parsed?.kind !== "range" && parsed?.kind !== "tag") return undefined
  const { version } = installed.manifest
  const prefix = settings["save-exact"] ? "" : settings["save-prefix"]
  if (installed.kind === "workspace" && settings["save-workspace-protocol"]) {
    return `workspace:${/^[~^]$/.test(prefix) && version ? prefix : "*"}`
  }
  const pinned = version ? prefix + version : "*"
  // A root gets its own workspace whatever was typed.
  if (type === "workspace") return pinned
  const isOpen = parsed.kind === "tag" || parsed.selector === "*" || /^[v=]*\d+\.\d+\.\d+\S*$/.test(parsed.selector)
  const range =
    isOpen || (isRange(pinned) && subset(pinned, parsed.selector, { loose: true })) ? pinned : parsed.selector
  if (isJsrSpec(spec)) return withSelector(spec, range)
  // The version is that of whatever holds the name, which may be a fork that another package aliased in.
  const realName = (installed.kind === "package" && installed.manifest.name) || parsed.name
  return realName === name ? range : `npm:${realName}@${range}`
}

/** The root may not declare a spec that its own override contradicts, so there the typed one stays. */
export function contradictsOverride(project: Project, name: string, range: string): boolean {
  const isReference = stringsIn(project.root.manifest.overrides).includes(`$${name}`)
  const top = isReference ? undefined : specContext(project, true).overrides
  const rule = top && ruleFor(top, name, range)
  return rule?.name === name && (rule.value ?? range) !== range
}

export function saveRanges(project: Project, tree: Tree, declared: readonly Declared[]): Project {
  const { settings } = project.config
  const { edit, done } = editing(project)
  const directory = directoryOf(project)
  for (const { location, name, type, catalog } of declared) {
    const from = directory.byLocation.get(location)
    const holder = catalog && from ? catalogHolderOf(directory, from, catalog, name) : from
    const edge = tree.get(location)?.edges.find((other) => other.name === name)
    const installed = follow(tree, edge?.to)
    const rangeFor = (spec: string | undefined): string | undefined =>
      edge && installed && spec !== undefined ? rangeToSave(edge, spec, installed, settings) : undefined
    edit(holder?.location ?? "", (json) => {
      const typed = catalog ? catalogEntry(json, catalog, name) : specIn(json, fieldOfType[type], name)
      const range = rangeFor(typed)
      if (range === undefined || (location === "" && contradictsOverride(project, name, range))) return json
      if (catalog) return withCatalogEntry(json, catalog, name, range)
      const follows = (other: string | undefined): boolean =>
        other !== undefined &&
        (type !== "dev"
          ? other === "*" && typed === "*"
          : !settings["save-dev"] && isRange(other) && isRange(range) && !intersects(other, range))
      const fields = dependencyFields.filter(
        (field) => field === fieldOfType[type] || follows(specIn(json, field, name))
      )
      return fields.reduce((edited, field) => withEntry(edited, field, name, range), json)
    })
  }
  return done()
}

/** The tree with its source folders saying what their manifests now say. */
export function withSavedSpecs(tree: Tree, project: Project): Tree {
  const updated = new Map(tree)
  for (const { location, manifest } of everyPackage(project)) {
    const node = tree.get(location)
    if (!node || !isSource(node) || node.manifest === manifest) continue
    const specs = new Map(declaredDependencies(manifest).map(({ name, spec }) => [name, spec]))
    const edges = node.edges.map((edge) => {
      const declared = (edge.type !== "workspace" && specs.get(edge.name)) || edge.declared
      return {
        ...edge,
        declared,
        spec: edge.spec === edge.declared && !declared.startsWith("catalog:") ? declared : edge.spec
      }
    })
    updated.set(location, { ...node, manifest, edges })
  }
  return updated
}
