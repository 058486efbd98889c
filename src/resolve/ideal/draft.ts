// The tree while it is being built. It is mutable for speed and never leaves this folder. An edge does not
// store its target: `lookup` finds it by Node's rule each time, so moving a node cannot leave an edge stale.

import type { LockEntry } from "../../lockfile/lockfile.ts"
import type { Amendments } from "../../model/amendments.ts"
import type { Failure } from "../../model/errors.ts"
import { childOf, isAncestor, isWithin, type Location, parentOf } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import type { Pin } from "../../model/pins.ts"
import { remember } from "../../model/records.ts"
import type { Spec } from "../../model/spec.ts"
import type { EdgeType } from "../../model/tree.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { Rule } from "./overrides.ts"

export interface Edge {
  readonly from: Node
  readonly name: string
  /** The name in lower case: two names that differ only by case would be one folder on most desktops. */
  readonly slot: string
  readonly type: EdgeType
  readonly declared: string
  /** `declared` with its catalog expanded. */
  readonly wanted: string
  /** `wanted` with its override applied. */
  spec: string
  rule: Rule | undefined
  parsed: Spec | Failure | undefined
  /** The last node tested against the spec, and the verdict. */
  tested: readonly [Node, boolean] | undefined
  /** A peer conflict that has been accepted with a warning. */
  conflictAccepted: boolean
  /** An optional peer whose package was pruned, as nothing else needed it. */
  wasPruned: boolean
}

/** What a node is, wherever it goes. */
export interface Content {
  readonly name: string
  readonly manifest: Manifest
  readonly resolved?: string | undefined
  readonly integrity?: string | undefined
  /** For a link. */
  readonly target?: Node | undefined
  /** Why it could not be fetched. That is fatal unless it turns out to be optional. */
  readonly failure?: Failure | undefined
  readonly bundled?: boolean | undefined
  readonly locked?: LockEntry | undefined
  /** During an import, its entry in the other tool's lockfile. */
  readonly pin?: Pin | undefined
  /** For a package that is not from the lockfile. */
  readonly amendments?: Amendments | undefined
  readonly workspace?: Workspace | undefined
  /** A locked folder whose package.json is not there. */
  readonly isGone?: boolean | undefined
}

export interface Node {
  readonly content: Content
  readonly slot: string
  location: Location
  /** Undefined while it is in no tree. */
  draft: Draft | undefined
  /** The owner of the node_modules folder that it is in. Source folders have none. */
  parent: Node | undefined
  /** Where Node looks next: the parent, or for a source folder the nearest package around it. */
  above: Node | undefined
  children: Map<string, Node>
  folders: Set<Node>
  readonly edges: Map<string, Edge>
  scope: Rule | undefined
}

export interface Draft {
  readonly root: Node
  readonly nodes: Map<Location, Node>
  readonly nodesBySlot: Map<string, Set<Node>>
  readonly edgesBySlot: Map<string, Set<Edge>>
  /** Every folder that has a source folder somewhere below it. */
  readonly aroundFolders: Set<Location>
}

export const slotOf = (name: string): string => name.toLowerCase()

export const newNode = (content: Content, location: Location, scope: Rule | undefined): Node => ({
  content,
  slot: slotOf(content.name),
  location,
  draft: undefined,
  parent: undefined,
  above: undefined,
  children: new Map(),
  folders: new Set(),
  edges: new Map(),
  scope
})

export function addEdge(edge: Edge): Edge {
  const { from, slot } = edge
  from.edges.set(slot, edge)
  if (from.draft) remember(from.draft.edgesBySlot, slot, () => new Set()).add(edge)
  return edge
}

function register(draft: Draft, node: Node): void {
  node.draft = draft
  draft.nodes.set(node.location, node)
  remember(draft.nodesBySlot, node.slot, () => new Set()).add(node)
  for (const edge of node.edges.values()) addEdge(edge)
}

function unregister(node: Node): void {
  const { draft } = node
  draft?.nodes.delete(node.location)
  draft?.nodesBySlot.get(node.slot)?.delete(node)
  for (const edge of node.edges.values()) draft?.edgesBySlot.get(edge.slot)?.delete(edge)
  node.draft = undefined
}

export function newDraft(root: Node): Draft {
  const draft: Draft = {
    root,
    nodes: new Map(),
    nodesBySlot: new Map(),
    edgesBySlot: new Map(),
    aroundFolders: new Set()
  }
  register(draft, root)
  return draft
}

/** Takes a node and all below it out of its tree. */
export function detach(node: Node): void {
  if (node.parent?.children.get(node.slot) === node) node.parent.children.delete(node.slot)
  node.above?.folders.delete(node)
  for (const inner of [...node.children.values(), ...node.folders]) detach(inner)
  unregister(node)
  node.parent = node.above = undefined
}

/** As `detach`, but the source folders inside it stay in the tree. */
export function detachFolder(folder: Node): void {
  for (const inner of folder.folders) {
    inner.above = folder.above
    folder.above?.folders.add(inner)
  }
  folder.folders.clear()
  detach(folder)
}

/** Puts a node into `parent`'s node_modules. It inherits what was nested in the one that it replaces. */
export function attach(parent: Node, node: Node): Node {
  const old = parent.children.get(node.slot)
  if (old && !node.content.target && old.content.name === node.content.name) {
    for (const [slot, child] of old.children) {
      if (child.content.bundled) continue
      old.children.delete(slot)
      node.children.set(slot, child)
      child.parent = child.above = node
    }
  }
  if (old) detach(old)
  node.location = childOf(parent.location, node.content.name)
  node.parent = node.above = parent
  parent.children.set(node.slot, node)
  if (parent.draft) register(parent.draft, node)
  return node
}

/** Puts a source folder into the tree, between the packages around it and those inside it. */
export function attachFolder(draft: Draft, folder: Node): void {
  if (folder.draft === draft) return
  for (let path = folder.location; path !== "" && !isAncestor(path); ) {
    path = parentOf(path)
    const around = draft.nodes.get(path)
    if (!around?.content.target) folder.above ??= around
    draft.aroundFolders.add(path)
  }
  const { above } = folder
  if (above && draft.aroundFolders.has(folder.location)) {
    for (const inner of [...above.folders].filter(({ location }) => isWithin(location, folder.location))) {
      above.folders.delete(inner)
      folder.folders.add(inner)
      inner.above = folder
    }
  }
  above?.folders.add(folder)
  register(draft, folder)
}

export const depthOf = (node: Node): number => (node.parent ? depthOf(node.parent) + 1 : 0)

/** The manifest that a node stands for: a link has its target's. */
export const manifestOf = ({ content }: Node): Manifest => (content.target?.content ?? content).manifest

/** Whether a node is the root or a workspace, whose conflicts the user can fix. */
export const isOurs = (node: Node): boolean => node.content.workspace !== undefined

/** Whether a package is installed under another name than its own. */
export const isFork = ({ content: { name, manifest, target }, slot }: Node): boolean =>
  !target && slotOf(manifest.name ?? name) !== slot

export const isNestedRoot = (node: Node): boolean =>
  node.location !== "" && Boolean(node.content.workspace?.manifest.workspaces) && !node.parent
