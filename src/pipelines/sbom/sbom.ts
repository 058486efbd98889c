import * as Effect from "effect/Effect"
import { readSelectedTree, type SelectedTree, type SelectedTreeServices } from "../../install/actual/selected-tree.ts"
import { isOmitted } from "../../install/layout/usable.ts"
import { type Failure, UsageError } from "../../model/errors.ts"
import { labelOf } from "../../model/manifest.ts"
import { sortedBy } from "../../model/order.ts"
import type { JsonObject } from "../../model/records.ts"
import { follow, type IncomingEdge, type TreeNode } from "../../model/tree.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { Host } from "../../system/host/host.ts"
import { neededNodes } from "../audit/copies.ts"
import { realName } from "../audit/exposure.ts"
import { type Component, componentOf, type Inventory } from "./component.ts"
import { cyclonedx } from "./cyclonedx.ts"
import { spdx } from "./spdx.ts"

const formats = { cyclonedx, spdx }

const idOf = (node: TreeNode): string => labelOf(realName(node), node.manifest)

/** Of several copies of a release, one that production needs speaks for all. */
function inventoryOf(
  { tree, root }: SelectedTree,
  nodes: readonly TreeNode[],
  edges: readonly IncomingEdge[]
): Inventory {
  const described = componentOf(root)
  const byId = new Map<string, Component>([[described.id, described]])
  for (const node of sortedBy(nodes, ({ location }) => location)) {
    const known = byId.get(idOf(node))
    if (!known || (known.node.flags.dev && !node.flags.dev)) byId.set(idOf(node), componentOf(node))
  }
  const uses = edges.flatMap(({ from: user, edge: { to: location, type } }) => {
    const used = follow(tree, location)
    const [from, to] = [byId.get(idOf(user)), used && byId.get(idOf(used))]
    return from && to && from !== to ? [[`${from.id} ${to.id} ${type}`, { from, to, type }] as const] : []
  })
  return { root: described, components: [...byId.values()].slice(1), uses: [...new Map(uses).values()] }
}

/** A software bill of materials of what the selection needs. A tree with gaps is refused, as the bill would be wrong. */
export const sbom = (
  project: Project,
  format: keyof typeof formats
): Effect.Effect<JsonObject, Failure, SelectedTreeServices> =>
  Effect.gen(function* () {
    const { settings } = project.config
    const selected = yield* readSelectedTree(project)
    const omitted = omittedKinds(settings, (yield* Host).env)
    const nodes = neededNodes(selected, omitted).filter((node) => node.kind !== "link" && node !== selected.root)
    const inner = nodes.flatMap((from) => from.edges.map((edge) => ({ from, edge })))
    const edges = [...selected.entrances, ...inner].filter(({ edge }) => !isOmitted(edge, omitted))
    const problems = edges
      .filter(({ from, edge }) => !edge.valid && !from.flags.extraneous)
      .map(
        ({ from, edge }) =>
          `${edge.to === undefined ? "missing" : "invalid"}: ${edge.name}@${edge.spec}, required by ${idOf(from)}`
      )
    if (problems.length > 0) {
      const hint =
        "ws-effect install makes node_modules match the manifests, and --package-lock-only reads the lockfile."
      return yield* new UsageError({ code: "ESBOMPROBLEMS", message: [...new Set(problems)].join("\n"), hint })
    }
    return formats[format](inventoryOf(selected, nodes, edges), settings)
  })
