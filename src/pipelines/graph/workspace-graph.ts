import type { Warning } from "../../model/events.ts"
import type { DependencyType } from "../../model/manifest.ts"
import type { Members, Workspace } from "../../project/workspaces/workspace.ts"
import { strengthOf } from "../../run/schedule/cycles.ts"
import { serialOrder } from "../../run/schedule/ready-queue.ts"
import { type SortSettings, sortFor } from "../../run/schedule/sort.ts"
import { acyclicWorkspaces, countedEdges, cycleWarnings } from "../../run/schedule/workspace-order.ts"

export interface GraphEdge {
  readonly from: Workspace
  readonly to: Workspace
  /** The strongest way in which it is declared. */
  readonly type: DependencyType
  /** Whether the order ignores it to break a cycle. */
  readonly isCut: boolean
}

export interface WorkspaceGraph {
  readonly name: string
  /** Dependencies first; otherwise as declared. */
  readonly order: readonly Workspace[]
  readonly edges: readonly GraphEdge[]
  readonly warnings: readonly Warning[]
}

/** How some of the workspaces depend on each other. Throws a ManifestError or a WorkspaceError. */
export function workspaceGraph(members: Members, shown: readonly Workspace[], settings: SortSettings): WorkspaceGraph {
  const edgesOf = countedEdges(members, sortFor(members.root, settings, "graph"))
  const { dependenciesOf, cycles } = acyclicWorkspaces(members, edgesOf)
  const included = new Set(shown)
  const isIdle = (workspace: Workspace): boolean => !included.has(workspace)
  const order = serialOrder({ nodes: [members.root, ...members.workspaces], dependenciesOf, isIdle })
  const edges = order.flatMap((from) => {
    const kept = new Set(dependenciesOf(from))
    const declared = edgesOf(from).toSorted((left, right) => strengthOf[left.type] - strengthOf[right.type])
    const types = new Map(declared.filter(({ to }) => included.has(to)).map(({ to, type }) => [to, type]))
    const sorted = [...types].sort(([left], [right]) => (left.name < right.name ? -1 : 1))
    return sorted.map(([to, type]) => ({ from, to, type, isCut: !kept.has(to) }))
  })
  const warnings = cycleWarnings(cycles.filter((cycle) => !cycle.every(isIdle)))
  return { name: members.root.name, order, edges, warnings }
}

export function edgesByDependent({ order, edges }: WorkspaceGraph): Map<Workspace, GraphEdge[]> {
  const groups = new Map(order.map((workspace): [Workspace, GraphEdge[]] => [workspace, []]))
  for (const edge of edges) groups.get(edge.from)?.push(edge)
  return groups
}

/** What sets an edge apart from a plain dependency; empty if nothing does. */
export const remarkOn = ({ type, isCut }: GraphEdge): string =>
  [type === "prod" ? "" : type.replace("peerOptional", "optional peer"), isCut ? "cycle" : ""]
    .filter(Boolean)
    .join(", ")
