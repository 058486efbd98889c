// Finds the installed packages that a command line names.
import { resolve } from "node:path"
import type * as Effect from "effect/Effect"
import { attempt, type Failure, ResolveError, UsageError } from "../../model/errors.ts"
import { locationOf } from "../../model/location.ts"
import { parseArgument } from "../../model/spec.ts"
import { didYouMean } from "../../model/suggest.ts"
import type { Tree, TreeNode } from "../../model/tree.ts"
import { accepts } from "../../model/versions.ts"
import type { Project } from "../../project/workspaces/project.ts"

/** `name` is the one that the node is imported by, where that may differ from its folder's. */
export type Matcher = (node: TreeNode, name?: string) => boolean

/** A test for a package as typed: a name, a name with a range, or a folder. Throws a ResolveError. */
function matcherFor({ root, cwd }: Project, typed: string): Matcher {
  const places = new Set([cwd, root.path].map((base) => locationOf(root.path, resolve(base, typed))))
  const isAtPlace: Matcher = ({ location, target }) => places.has(location) || places.has(target ?? location)
  if (/^[^@].*[\\/]/.test(typed) && !/[@:]/.test(typed.replace(/[\\/]@/g, ""))) return isAtPlace
  const { name: wanted, spec, text } = parseArgument(typed, cwd)
  if (wanted === undefined) return isAtPlace
  return (node, name = node.name) =>
    (name === wanted || node.manifest.name === wanted) &&
    (text === "" || spec.kind !== "range" || accepts(spec.selector, node.manifest.version))
}

export const matchersFor = (project: Project, specs: readonly string[]): Effect.Effect<Matcher[], Failure> =>
  attempt(() => specs.map((spec) => matcherFor(project, spec)), ResolveError)

export function nothingMatches(tree: Tree, specs: readonly string[]): UsageError {
  const names = new Set([...tree.values()].map(({ name }) => name))
  const [first = ""] = specs
  const hint = names.has(first) ? "It is installed, but not for the selection." : didYouMean(first, names)
  return new UsageError({ code: "ENOMATCH", message: `No installed package matches ${specs.join(", ")}`, hint })
}

/** The nodes that match, under their own names or under an alias that leads to them. */
export function nodesMatching(tree: Tree, matchers: readonly Matcher[]): TreeNode[] {
  const nodes = [...tree.values()].filter(({ kind }) => kind !== "root")
  const aliased = nodes.concat(tree.get("") ?? []).flatMap(({ edges }) =>
    edges.flatMap(({ name, to = "" }) => {
      const node = tree.get(to)
      return node && to !== "" && node.name !== name ? [{ node, name }] : []
    })
  )
  const found = matchers.flatMap((matches) => [
    ...nodes.filter((node) => matches(node)),
    ...aliased.filter(({ node, name }) => matches(node, name)).map(({ node }) => node)
  ])
  return [...new Set(found)]
}
