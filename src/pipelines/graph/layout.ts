import { appendTo, remember } from "../../model/records.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { edgesByDependent, type GraphEdge, type WorkspaceGraph } from "./workspace-graph.ts"

/** A place in a column: a workspace's box, or a lane that the edges bound for one workspace share. */
export interface Slot {
  readonly workspace: Workspace | undefined
  readonly column: number
  readonly neighbours: Slot[]
  /** Its middle. */
  y: number
}

export interface Route {
  readonly edge: GraphEdge
  /** From the dependent's box to the dependency's. */
  readonly slots: readonly Slot[]
}

/** Columns from dependents on the left to their dependencies on the right. */
export interface Layout {
  readonly columns: readonly (readonly Slot[])[]
  readonly routes: readonly Route[]
  /** Edges that a longer path already implies. They would triple the ink and tell nothing of the order. */
  readonly implied: readonly GraphEdge[]
  /** Workspaces that no edge touches. */
  readonly loose: readonly Workspace[]
  readonly height: number
}

export const boxHeight = 28
const sweeps = 24

const heightOf = ({ workspace }: Slot): number => (workspace ? boxHeight + 26 : 13)

function impliedEdges(graph: WorkspaceGraph): Set<GraphEdge> {
  const bits = new Map(graph.order.map((workspace, at) => [workspace, 1n << BigInt(at)]))
  const reach = new Map<Workspace, bigint>()
  const implied = new Set<GraphEdge>()
  for (const [from, edges] of edgesByDependent(graph)) {
    const kept = edges.filter(({ isCut }) => !isCut)
    const indirect = kept.reduce((all, { to }) => all | (reach.get(to) ?? 0n), 0n)
    for (const edge of kept) if (indirect & (bits.get(edge.to) ?? 0n)) implied.add(edge)
    reach.set(
      from,
      kept.reduce((all, { to }) => all | (bits.get(to) ?? 0n), indirect)
    )
  }
  return implied
}

/** A workspace's column counts back from the right by its longest chain of dependencies. */
function columnsOf(graph: WorkspaceGraph): Map<Workspace, number> {
  const depths = new Map<Workspace, number>()
  for (const [from, edges] of edgesByDependent(graph)) {
    depths.set(from, Math.max(0, ...edges.map(({ to, isCut }) => (isCut ? 0 : (depths.get(to) ?? 0) + 1))))
  }
  const deepest = Math.max(0, ...depths.values())
  return new Map([...depths].map(([workspace, depth]) => [workspace, deepest - depth]))
}

/** Puts slots, in their order, as near to where they want to be as they can get without overlapping. */
function pack(column: readonly Slot[], wanted: ReadonlyMap<Slot, number>, height: number): void {
  const runs: { slots: Slot[]; size: number; pull: number }[] = []
  const topOf = ({ slots, size, pull }: (typeof runs)[number]): number =>
    Math.min(Math.max(0, pull / slots.length), height - size)
  for (const slot of column) {
    let run = { slots: [slot], size: heightOf(slot), pull: (wanted.get(slot) ?? 0) - heightOf(slot) / 2 }
    for (let last = runs.at(-1); last && topOf(last) + last.size > topOf(run); last = runs.at(-1)) {
      runs.pop()
      const pull = last.pull + run.pull - run.slots.length * last.size
      for (const moved of run.slots) last.slots.push(moved)
      run = { slots: last.slots, size: last.size + run.size, pull }
    }
    runs.push(run)
  }
  for (const run of runs) {
    let top = topOf(run)
    for (const slot of run.slots) {
      slot.y = top + heightOf(slot) / 2
      top += heightOf(slot)
    }
  }
}

/** Draws each slot towards its neighbours, sweeping to and fro, which untangles most crossings. */
function untangle(columns: readonly Slot[][], height: number): void {
  for (const column of columns) {
    pack(column, new Map(column.map((slot, at) => [slot, ((at + 0.5) * height) / column.length])), height)
  }
  for (let sweep = 0; sweep < sweeps; sweep++) {
    const side = sweep % 2 === 0 ? -1 : 1
    for (const column of side < 0 ? columns : columns.toReversed()) {
      const middleOf = (slot: Slot): number => {
        // The last sweeps heed both sides, to straighten what the first ones ordered.
        const heeded = slot.neighbours.filter((one) => sweep >= sweeps - 6 || one.column === slot.column + side)
        return heeded.length > 0 ? heeded.reduce((sum, { y }) => sum + y, 0) / heeded.length : slot.y
      }
      const wanted = new Map(column.map((slot) => [slot, middleOf(slot)]))
      column.sort((left, right) => (wanted.get(left) ?? 0) - (wanted.get(right) ?? 0))
      pack(column, wanted, height)
    }
  }
}

export function layOut(graph: WorkspaceGraph): Layout {
  const implied = impliedEdges(graph)
  const columnOf = columnsOf(graph)
  const byColumn = new Map<number, Slot[]>()
  const slotsOf = new Map<Workspace, Map<number, Slot>>()
  const newSlot = (target: Workspace, column: number): Slot => {
    const slot = { workspace: column === columnOf.get(target) ? target : undefined, column, neighbours: [], y: 0 }
    appendTo(byColumn, column, slot)
    return slot
  }
  const slotAt = (target: Workspace, column = columnOf.get(target) ?? 0): Slot => {
    const slots = remember(slotsOf, target, () => new Map<number, Slot>())
    return remember(slots, column, () => newSlot(target, column))
  }
  const routeOf = (edge: GraphEdge): Route => {
    const [start, end] = [slotAt(edge.from), slotAt(edge.to)]
    const step = Math.sign(end.column - start.column)
    const between = Math.max(0, Math.abs(end.column - start.column) - 1)
    const slots = [
      start,
      ...Array.from({ length: between }, (_, at) => slotAt(edge.to, start.column + step * (at + 1))),
      end
    ]
    for (const [at, slot] of slots.entries()) {
      const next = slots[at + 1]
      if (!next || slot.neighbours.includes(next)) continue
      slot.neighbours.push(next)
      next.neighbours.push(slot)
    }
    return { edge, slots }
  }
  const routes = graph.edges.filter((edge) => !implied.has(edge)).map(routeOf)
  const columns = Array.from({ length: Math.max(-1, ...byColumn.keys()) + 1 }, (_, at) => byColumn.get(at) ?? [])
  const height = Math.max(0, ...columns.map((column) => column.reduce((sum, slot) => sum + heightOf(slot), 0)))
  untangle(columns, height)
  return { columns, routes, implied: [...implied], loose: graph.order.filter((one) => !slotsOf.has(one)), height }
}
