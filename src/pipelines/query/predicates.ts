// The simple selectors that the tree alone can answer.
import { resolve } from "node:path"
import type { Part } from "@npmcli/query"
import micromatch from "micromatch"
import npa from "npm-package-arg"
import { bestEffort } from "../../model/best-effort.ts"
import { locationOf } from "../../model/location.ts"
import { own } from "../../model/records.ts"
import type { TreeNode } from "../../model/tree.ts"
import { badSelector, hasAttribute, holdersIn, semverTest } from "./attributes.ts"
import { type Graph, withDescendants } from "./graph.ts"

export type Predicate = (node: TreeNode) => boolean
type Maker = (graph: Graph, part: Part) => Predicate

/** Whether any path to a package has an edge of this type. A flag says so of every path, which is less. */
const reachedAs =
  (type: "dev" | "optional" | "peer"): Maker =>
  (graph) => {
    const isEntered: Predicate = (node) => node.flags[type] || graph.usesOf(node).some(({ edge }) => edge.type === type)
    // A workspace's own dependencies are what they are, however a sibling asks for it.
    const isPackage: Predicate = ({ kind }) => kind === "package"
    const reached = withDescendants(graph, graph.packages.filter(isPackage).filter(isEntered))
    return (node) => isEntered(node) || reached.has(node)
  }

const byType: Maker =
  ({ usesOf }, { typeValue }) =>
  (node) =>
    !typeValue ||
    usesOf(node).some(({ edge }) => {
      const spec = bestEffort(() => npa.resolve(edge.name, edge.spec))
      return typeValue === "registry" ? Boolean(spec?.registry) : spec?.type === typeValue
    })

const byPath: Maker = ({ rootPath }, { pathValue }) => {
  if (!pathValue) return () => true
  // Relative to the root, whose own path may hold characters that a glob gives a meaning.
  const glob = locationOf(rootPath, resolve(rootPath, pathValue))
  return ({ location }) => location === glob || (glob !== "" && location !== "" && micromatch.isMatch(location, glob))
}

const named: Readonly<Record<string, Maker>> = {
  ".prod":
    () =>
    ({ flags }) =>
      !flags.dev,
  ".dev": reachedAs("dev"),
  ".optional": reachedAs("optional"),
  ".peer": reachedAs("peer"),
  ".workspace":
    () =>
    ({ kind }) =>
      kind === "workspace",
  ".bundled":
    () =>
    ({ bundled }) =>
      bundled,
  ":root":
    ({ root }) =>
    (node) =>
      node === root,
  ":empty":
    () =>
    ({ edges }) =>
      edges.length === 0,
  ":private":
    () =>
    ({ manifest }) =>
      Boolean(manifest.private),
  ":link":
    () =>
    ({ kind }) =>
      kind === "workspace" || kind === "folder",
  ":extraneous":
    () =>
    ({ flags }) =>
      flags.extraneous,
  ":missing":
    ({ missing }) =>
    (node) =>
      missing.has(node),
  ":overridden":
    ({ overridden }) =>
    ({ location }) =>
      overridden.has(location),
  ":deduped":
    ({ usesOf }) =>
    (node) =>
      node.kind === "package" && usesOf(node).length > 1,
  ":invalid":
    ({ usesOf }) =>
    (node) =>
      usesOf(node).some(({ edge }) => !edge.valid),
  ":type": byType,
  ":path": byPath,
  ":attr":
    (_, part) =>
    ({ manifest }) =>
      holdersIn(manifest, part).some((holder) => hasAttribute(holder, part.attributeMatcher ?? part)),
  ":semver": (_, part) => {
    const test = semverTest(part)
    return ({ manifest }) => test(manifest)
  }
}

/** Throws for a selector that has no meaning. */
export function predicateFor(graph: Graph, part: Part): Predicate {
  const { type, value = "" } = part
  if (type === "universal") return () => true
  if (type === "attribute") return ({ manifest }) => hasAttribute(manifest, part)
  if (type === "id") {
    return (node) =>
      node.name === value || node.manifest.name === value || graph.usesOf(node).some(({ edge }) => edge.name === value)
  }
  const written = type === "class" ? `.${value}` : value
  const make = own(named, written)
  if (!make)
    throw badSelector(
      `"${written}" is not a selector${type === "tag" ? `; a package's name is written #${value}` : ""}`
    )
  return make(graph, part)
}
