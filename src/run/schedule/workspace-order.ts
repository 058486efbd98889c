import { type Warning, warning } from "../../model/events.ts"
import type { DependencyType } from "../../model/manifest.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { type SiblingEdge, siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Members, Workspace } from "../../project/workspaces/workspace.ts"
import { type Acyclic, cutCycles, strengthOf } from "./cycles.ts"
import type { Plan } from "./scheduler.ts"
import { type Sort, type SortKind, type SortSettings, sortFor } from "./sort.ts"

const kindOf = (type: DependencyType): SortKind => (type === "peerOptional" ? "peer" : type)

/** The declarations that count under a sort, by dependent. Throws as `siblingGraph` does. */
export function countedEdges(members: Members, { kinds }: Pick<Sort, "kinds">): (from: Workspace) => SiblingEdge[] {
  const { edges } = siblingGraph(members, { allowsAbsent: true })
  const counts = ({ from, name, type }: SiblingEdge): boolean =>
    kinds.has(kindOf(type)) || (kinds.has("bundle") && Boolean(from.manifest.bundleDependencies?.includes(name)))
  return (from) => (edges.get(from.location) ?? []).filter(counts)
}

/** Cuts the whole project's cycles, so that the cuts are the same whatever is selected. */
export const acyclicWorkspaces = (
  { root, workspaces }: Members,
  edgesOf: (from: Workspace) => readonly SiblingEdge[]
): Acyclic<Workspace> =>
  cutCycles([root, ...workspaces], (from) => edgesOf(from).map(({ to, type }) => ({ to, strength: strengthOf[type] })))

const mostCycleWarnings = 10

export function cycleWarnings(cycles: Acyclic<Workspace>["cycles"]): Warning[] {
  const messages = cycles.slice(0, mostCycleWarnings).map((cycle) => {
    const names = cycle.map(({ name }) => name)
    return `Dependency cycle ${[...names, names[0]].join(" > ")}: ${names[0]} does not wait for ${names[1]}`
  })
  if (cycles.length > messages.length) messages.push(`${cycles.length - messages.length} more cycles were cut`)
  return messages.map((message) => warning("WCYCLE", message))
}

/** How many scripts may run at once. */
export const concurrencyOf = ({ concurrency }: Pick<Settings, "concurrency">, cores: number): number =>
  concurrency === 0 ? Infinity : Math.max(1, Math.floor(concurrency ?? Math.max(4, cores)))

interface OrderRequest {
  /** What `workspaces-sort` is asked about: `install`, `publish`, `run build`. */
  readonly command: string
  /** The packages with something to do. The order also runs through the others. */
  readonly selected: readonly Workspace[]
  readonly settings: SortSettings & Pick<Settings, "concurrency">
  readonly cores: number
}

interface WorkspacePlan extends Plan<Workspace> {
  readonly warnings: readonly Warning[]
}

/** A plan for `schedule` or `serialOrder`. Throws a ManifestError or a WorkspaceError. */
export function planWorkspaces(members: Members, { command, selected, settings, cores }: OrderRequest): WorkspacePlan {
  const sort = sortFor(members.root, settings, command)
  const concurrency = sort.parallel ? concurrencyOf(settings, cores) : 1
  if (!sort.topological || selected.length < 2) {
    return { nodes: selected, dependenciesOf: () => [], concurrency, warnings: [] }
  }
  const { dependenciesOf, cycles } = acyclicWorkspaces(members, countedEdges(members, sort))
  const locations = new Set(selected.map(({ location }) => location))
  const isIdle = ({ location }: Workspace): boolean => !locations.has(location)
  const warnings = cycleWarnings(cycles.filter((cycle) => !cycle.every(isIdle)))
  return { nodes: [members.root, ...members.workspaces], dependenciesOf, isIdle, concurrency, warnings }
}
