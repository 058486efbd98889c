import { dirname, resolve } from "node:path"
import { type Failure, isFailure } from "../../model/errors.ts"
import { filePathOf, isAncestor, type Location, nameOfFolder, pathAt } from "../../model/location.ts"
import { declaredDependencies, type Manifest } from "../../model/manifest.ts"
import { remember } from "../../model/records.ts"
import { parseSpec, type Spec } from "../../model/spec.ts"
import type { EdgeType } from "../../model/tree.ts"
import { blankManifest } from "../../project/manifest/manifests.ts"
import { specByRealPath } from "../../project/workspaces/linked-folders.ts"
import {
  expandCatalog,
  followWorkspaceSpec,
  isCatalogSpec,
  isDangling,
  isWorkspaceSpec
} from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { SpecContext } from "./context.ts"
import { addEdge, type Content, type Edge, type Node, newNode, slotOf } from "./draft.ts"
import { type Rule, ruleFor } from "./overrides.ts"

export const pathOf = ({ project }: SpecContext, location: Location): string => pathAt(project.root.path, location)

/** A `file:` folder may use `workspace:` and `catalog:` too, as if the root listed it. */
function asWorkspace(context: SpecContext, { content, location }: Node): Workspace {
  const path = pathOf(context, location)
  return content.workspace ?? { ...content, location, path, file: blankManifest(path), listedBy: "", groups: [] }
}

export function applyOverride(edge: Edge, scope: Rule): void {
  const { from, name, wanted, type } = edge
  const rule = ruleFor(scope, name, wanted)
  const isExempt = type === "workspace" || isWorkspaceSpec(wanted) || from.content.bundled
  edge.rule = rule
  const spec = !isExempt && rule.name === name ? (rule.value ?? wanted) : wanted
  if (spec !== edge.spec) Object.assign(edge, { spec, parsed: undefined })
  edge.tested = undefined
}

function declare(
  context: SpecContext,
  from: Node,
  type: EdgeType,
  name: string,
  declared: string,
  isSource: boolean
): Edge {
  const wanted =
    isSource && isCatalogSpec(declared)
      ? expandCatalog(context.directory, asWorkspace(context, from), name, declared)
      : declared
  const edge: Edge = {
    from,
    name,
    slot: slotOf(name),
    type,
    declared,
    wanted,
    spec: wanted,
    rule: undefined,
    parsed: undefined,
    tested: undefined,
    conflictAccepted: false,
    wasPruned: false
  }
  if (isSource && isWorkspaceSpec(wanted)) {
    const reference = [context.directory, asWorkspace(context, from), name, wanted] as const
    // In a tree that is only read, an edge to an absent workspace is unmet like any other.
    if (!context.toleratesCopies || !isDangling(...reference)) {
      edge.parsed = { kind: "folder", path: followWorkspaceSpec(...reference).target.path }
    }
  }
  if (from.scope) applyOverride(edge, from.scope)
  return addEdge(edge)
}

/** One edge per name, in the order in which npm meets them. Only source folders have dev edges. */
function declareEdges(context: SpecContext, node: Node, isSource: boolean): Node {
  const { manifest, workspace } = node.content
  for (const member of (workspace && context.membersOf.get(workspace.location)) ?? []) {
    declare(context, node, "workspace", member.name, `file:${member.location}`, true).parsed = {
      kind: "folder",
      path: member.path
    }
  }
  const ignoresPeers = context.project.config.settings["legacy-peer-deps"]
  for (const { name, spec, type } of declaredDependencies(manifest)) {
    if (type === "dev" ? !isSource : ignoresPeers && (type === "peer" || type === "peerOptional")) continue
    if (node.edges.get(slotOf(name))?.type === "workspace") continue
    node.edges.delete(slotOf(name))
    declare(context, node, type, name, spec, isSource)
  }
  return node
}

/** A package or link that is in no tree yet. */
export function packageNode(context: SpecContext, content: Content, scope: Rule | undefined): Node {
  const node = newNode(content, "", scope)
  return content.target ? node : declareEdges(context, node, false)
}

/** The node of a source folder. Throws where one of its `workspace:` or `catalog:` specs leads nowhere. */
export function folderNode(
  context: SpecContext,
  location: Location,
  facts: { readonly manifest: Manifest } & Partial<Content>
): Node {
  return remember(context.folders, location, () => {
    const workspace = context.directory.byLocation.get(location)
    const linkName = isAncestor(location) ? undefined : facts.name
    const name = workspace?.name ?? linkName ?? nameOfFolder(pathOf(context, location))
    const content = {
      name,
      manifest: workspace?.manifest ?? facts.manifest,
      locked: facts.locked,
      workspace,
      isGone: !workspace && facts.isGone
    }
    return declareEdges(context, newNode(content, location, context.overrides), true)
  })
}

/** Where the relative paths in an edge's spec start. */
function baseOf(context: SpecContext, { from, spec, wanted, declared }: Edge): string {
  const root = context.project.root.path
  if (spec !== wanted || wanted !== declared) return root
  const tarball = filePathOf(from.content.resolved)
  return tarball === undefined ? pathOf(context, from.location) : dirname(resolve(root, tarball))
}

function readSpec(context: SpecContext, edge: Edge): Spec {
  const { name, spec, wanted } = edge
  if (spec === wanted || !isWorkspaceSpec(spec)) {
    return specByRealPath(
      context.project,
      parseSpec(name, spec, /^[\d^~]\.?\d/.test(spec) ? "" : baseOf(context, edge))
    )
  }
  return { kind: "folder", path: followWorkspaceSpec(context.directory, context.project.root, name, spec).target.path }
}

/** An edge's spec, or why it is not one. */
export function specOf(context: SpecContext, edge: Edge): Spec | Failure {
  try {
    edge.parsed ??= readSpec(context, edge)
  } catch (cause) {
    if (!isFailure(cause)) throw cause
    edge.parsed = cause
  }
  return edge.parsed
}
