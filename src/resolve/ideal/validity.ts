import { resolve } from "node:path"
import { isFailure } from "../../model/errors.ts"
import { filePathOf } from "../../model/location.ts"
import { dependencyFields, type StringMap } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { type GitSpec, isAlias, isCommit, type Spec, tryParseSpec } from "../../model/spec.ts"
import { isOptionalEdge, isPeerEdge } from "../../model/tree.ts"
import { accepts, satisfies } from "../../model/versions.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { SpecContext } from "./context.ts"
import { type Edge, isNestedRoot, isOurs, manifestOf, type Node } from "./draft.ts"
import { pathOf, specOf } from "./edges.ts"
import { isBelow, targetOf } from "./lookup.ts"
import { contradict } from "./overrides.ts"
import { breaksPin, standsFor } from "./pinning.ts"

/** The spec that the dependent had for this name when it was locked. */
const lockedSpec = ({ from, name }: Edge): string | undefined =>
  dependencyFields.map((field) => own(from.content.locked?.[field] as StringMap | undefined, name)).findLast(Boolean)

/** Any version from a registry meets a tag. An entry without a URL serves only those who were locked with it. */
function fitsTag(context: SpecContext, edge: Edge, { content: { resolved, target, locked } }: Node): boolean {
  if (target) return false
  if (resolved !== undefined) return /^https?:/.test(resolved)
  return !locked || context.toleratesCopies || lockedSpec(edge) === edge.declared
}

function fitsGit(edge: Edge, spec: GitSpec, node: Node): boolean {
  const present = tryParseSpec(edge.name, node.content.resolved ?? "", "/")
  if (present?.kind !== "git" || present.identity !== spec.identity) return false
  if (isCommit(spec.committish)) return present.committish === spec.committish
  if (spec.range !== undefined) return satisfies(manifestOf(node).version ?? "", spec.range)
  // A commit does not say which branch it came from, but the dependent's locked spec does.
  const before = lockedSpec(edge)
  const asked = before === undefined || !node.content.locked ? undefined : tryParseSpec(edge.name, before, "/")
  return asked?.kind !== "git" || edge.spec !== edge.declared || asked.committish === spec.committish
}

function fitsSpec(context: SpecContext, edge: Edge, spec: Spec | undefined, node: Node): boolean {
  const { resolved, target } = node.content
  // A range takes a fork that was aliased in, as with npm. An alias, though, names the package that it wants.
  const isNamed = (name: string): boolean =>
    name === manifestOf(node).name || (name === edge.name && !isAlias(edge.spec))
  switch (spec?.kind) {
    case "range":
      return isNamed(spec.name) && accepts(spec.selector, manifestOf(node).version)
    case "tag":
      return isNamed(spec.name) && fitsTag(context, edge, node)
    case "url":
      return resolved === spec.url
    case "git":
      return fitsGit(edge, spec, node)
    case "folder":
      return target !== undefined && resolve(pathOf(context, target.location)) === spec.path
    case "tarball": {
      const path = filePathOf(resolved)
      return path !== undefined && resolve(context.project.root.path, path) === spec.path
    }
    default:
      return false
  }
}

/** The workspace that would satisfy an edge's range. */
export function siblingFor(context: SpecContext, edge: Edge): Workspace | undefined {
  const sibling = context.directory.byName.get(edge.name)
  const spec = sibling && !isAlias(edge.spec) ? specOf(context, edge) : undefined
  return spec && !isFailure(spec) && spec.kind === "range" && accepts(spec.selector, sibling?.manifest.version)
    ? sibling
    : undefined
}

function satisfiesEdge(context: SpecContext, edge: Edge, node: Node): boolean {
  const { name, bundled, locked, target } = node.content
  if (name !== edge.name || breaksPin(context, edge, node)) return false
  const written = (text: string | undefined): boolean =>
    text !== undefined && fitsSpec(context, edge, tryParseSpec(name, text, pathOf(context, edge.from.location)), node)
  if (written(own(edge.from.content.manifest.acceptDependencies, name))) return true
  if (edge.spec !== edge.wanted) {
    // What a tarball brings along cannot be overridden, and a rule for some versions leaves the others alone.
    if (bundled || locked?.hasShrinkwrap) return written(edge.wanted)
    if (edge.rule?.range !== "*" && written(edge.wanted) && !written(edge.rule?.range)) return true
  }
  const sibling = !context.toleratesCopies && isOurs(edge.from) ? siblingFor(context, edge) : undefined
  if (sibling && sibling !== edge.from.content.workspace) return target?.content.workspace === sibling
  const spec = specOf(context, edge)
  return !isFailure(spec) && fitsSpec(context, edge, spec, node)
}

/** Whether a node is what an edge asks for, wherever either is. */
export function fits(context: SpecContext, edge: Edge, node: Node): boolean {
  if (edge.tested?.[0] !== node) edge.tested = [node, satisfiesEdge(context, edge, node)]
  return edge.tested[1]
}

/** The innermost nested root at or above a node. Packages are hoisted no higher. */
export function boundaryOf(context: SpecContext, node: Node): Node | undefined {
  if (context.membersOf.size < 2) return undefined
  for (let level: Node | undefined = node; level; level = level.above) if (isNestedRoot(level)) return level
  return undefined
}

export function isValid(context: SpecContext, edge: Edge, to: Node | undefined = targetOf(edge)): boolean {
  if (!to) return isOptionalEdge(edge)
  const { from, rule } = edge
  if (edge.type === "workspace" && to.parent !== from) return false
  if (isPeerEdge(edge) && to.parent === from && from.parent && !to.content.bundled) return false
  if (!fits(context, edge, to)) return false
  if (rule && to.scope && rule !== to.scope && to.edges.size > 0 && contradict(rule, to.scope)) return false
  const boundary = to.content.target || edge.type === "peerOptional" ? undefined : boundaryOf(context, from)
  return boundary === undefined || isBelow(to, boundary)
}

/** Whether two nodes are one package, by the best evidence that both have. */
export function isSame(left: Node, right: Node): boolean {
  if (left === right) return true
  const [first, second] = [left.content, right.content]
  if (first.name !== second.name) return false
  if (first.target || second.target) return first.target === second.target
  if (first.pin && second.pin && !standsFor(left, second.pin)) return false
  if (first.integrity && second.integrity) return first.integrity === second.integrity
  if (first.resolved && second.resolved) return first.resolved === second.resolved
  const { name, version } = first.manifest
  return Boolean(name && version) && name === second.manifest.name && version === second.manifest.version
}
