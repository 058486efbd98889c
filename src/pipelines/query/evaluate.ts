// A selector is read from left to right: a simple selector narrows a set of packages, and a combinator steps on from it.
import type { Part, SelectorList } from "@npmcli/query"
import * as Effect from "effect/Effect"
import { attempt, type Failure, UsageError } from "../../model/errors.ts"
import { own, remember } from "../../model/records.ts"
import type { TreeNode } from "../../model/tree.ts"
import type { Config } from "../../project/config/config.ts"
import { badSelector } from "./attributes.ts"
import { type Annotations, type Graph, withDescendants } from "./graph.ts"
import { type Predicate, predicateFor } from "./predicates.ts"
import { lookups, type RegistryServices } from "./registry-selectors.ts"

type Nodes = readonly TreeNode[]
type Found = Effect.Effect<Nodes, Failure, RegistryServices>

const combinators: Readonly<Record<string, (graph: Graph, nodes: Nodes) => Iterable<TreeNode>>> = {
  ">": (graph, nodes) => nodes.flatMap(graph.dependenciesOf),
  " ": (graph, nodes) => withDescendants(graph, nodes.flatMap(graph.dependenciesOf)),
  "~": (graph, nodes) => {
    const parents = new Set(nodes.flatMap(graph.usesOf).map(({ from }) => from))
    const given = new Set(nodes)
    return [...parents].flatMap(graph.dependenciesOf).filter((node) => !given.has(node))
  }
}

const asksForMissing = ({ value, nestedNode }: Part): boolean =>
  value === ":missing" ||
  (value === ":is" && Boolean(nestedNode?.nodes.some(({ nodes }) => nodes.some(asksForMissing))))

/** What a list of selectors finds, with each of `scopes` as `:scope`, and what the registry said of it. */
export function evaluate(
  config: Config,
  graph: Graph,
  selectors: SelectorList,
  scopes: Nodes
): Effect.Effect<{ readonly nodes: Nodes; readonly annotations: Annotations }, Failure, RegistryServices> {
  const annotations: Annotations = new Map()
  const predicates = new Map<Part, Predicate>()

  const step = (part: Part, nodes: Nodes, scope: Nodes): Found =>
    Effect.gen(function* () {
      const { type, value = "", nestedNode } = part
      if (type === "combinator") {
        const combinator = own(combinators, value)
        return combinator
          ? [...new Set(combinator(graph, nodes))]
          : yield* badSelector(`"${value}" is not a combinator`)
      }
      if (nestedNode && value === ":has") {
        return yield* Effect.filter(nodes, (node) =>
          Effect.map(select(nestedNode, [node], [node]), ({ length }) => length > 0)
        )
      }
      if (nestedNode) {
        // `:not(#a > *)` asks about a package's place in the whole tree, not among those that are left.
        const isComplex = nestedNode.nodes.some((selector) => selector.nodes.some((each) => each.type === "combinator"))
        const inner = new Set(yield* select(nestedNode, isComplex ? graph.packages : nodes, scope))
        return nodes.filter((node) => inner.has(node) === (value === ":is"))
      }
      if (type === "pseudo" && value === ":scope") return nodes.filter((node) => scope.includes(node))
      const lookUp = type === "pseudo" ? own(lookups, value) : undefined
      if (!lookUp)
        return nodes.filter(
          yield* attempt(() => remember(predicates, part, () => predicateFor(graph, part)), UsageError)
        )
      const found = yield* lookUp(config, graph, part, nodes)
      for (const [node, more] of found) annotations.set(node, { ...annotations.get(node), ...more })
      return [...found.keys()]
    })

  const select = (list: SelectorList, start: Nodes, scope: Nodes): Found =>
    Effect.gen(function* () {
      const found = new Set<TreeNode>()
      for (const { nodes: parts } of list.nodes) {
        if (parts.length === 0) return yield* badSelector("A selector is empty")
        const takesMissing = parts.some(asksForMissing)
        const nodes = yield* Effect.reduce(parts, start, (narrowed, part) => step(part, narrowed, scope))
        for (const node of nodes) if (takesMissing || !graph.missing.has(node)) found.add(node)
      }
      return [...found]
    })

  return Effect.map(select(selectors, [...graph.packages, ...graph.missing], scopes), (nodes) => ({
    nodes,
    annotations
  }))
}
