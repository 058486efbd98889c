import { parser } from "@npmcli/query"
import * as Effect from "effect/Effect"
import { pathOf, readSelectedTree, type SelectedTreeServices } from "../../install/actual/selected-tree.ts"
import { type Failure, messageOf } from "../../model/errors.ts"
import { compareText, sortedBy } from "../../model/order.ts"
import type { JsonObject } from "../../model/records.ts"
import type { TreeNode } from "../../model/tree.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { badSelector } from "./attributes.ts"
import { evaluate } from "./evaluate.ts"
import { graphOf } from "./graph.ts"
import type { RegistryServices } from "./registry-selectors.ts"

/** The packages that a selector finds, in the shape of `npm query`. The selection says what `:scope` is. */
export const query = (
  project: Project,
  selector: string
): Effect.Effect<JsonObject[], Failure, SelectedTreeServices | RegistryServices> =>
  Effect.gen(function* () {
    const selectors = yield* Effect.try({
      try: () => parser(selector),
      catch: (cause) => badSelector(`Cannot read the selector "${selector}": ${messageOf(cause)}`)
    })
    const selected = yield* readSelectedTree(project)
    const { explicit, packages } = yield* selectionOf(project)
    const scopes = explicit ? packages.flatMap(({ location }) => selected.tree.get(location) ?? []) : [selected.root]
    const graph = graphOf(selected)
    const { nodes, annotations } = yield* evaluate(project.config, graph, selectors, scopes)

    const describe = (node: TreeNode): JsonObject => {
      const { location, manifest, resolved = null, flags, bundled, edges } = node
      // Reading node_modules adds these two to a manifest.
      const { link: _link, integrity: _integrity, ...fields } = manifest
      const name = manifest.name ?? node.name
      const isMissing = graph.missing.has(node)
      const path = isMissing ? null : pathOf(selected, location)
      const from = graph.usesOf(node).filter(({ edge }) => isMissing || edge.to === location)
      return {
        ...fields,
        name,
        ...(manifest.version && { _id: `${name}@${manifest.version}` }),
        pkgid: `${name}@${manifest.version ?? ""}`,
        location,
        path,
        realpath: path,
        resolved,
        from: from.map((use) => use.from.location).sort(compareText),
        to: edges.flatMap(({ to }) => to ?? []),
        dev: flags.dev,
        inBundle: bundled,
        deduped: from.length > 1,
        overridden: graph.overridden.has(location),
        queryContext: isMissing ? { missing: true } : (annotations.get(node) ?? {})
      }
    }
    // As with npm, a workspace stands where the link to it does.
    const placeOf = (node: TreeNode): string =>
      node === graph.root ? "" : (graph.usesOf(node)[0]?.edge.to ?? node.location)
    return sortedBy(nodes, placeOf).map(describe)
  })
