import { siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Members, Workspace } from "../../project/workspaces/workspace.ts"
import { partition } from "../schedule/partition.ts"
import { isIdle, type Task } from "./task.ts"

/**
 * Splits the selected tasks evenly, by the manifests alone: neither the cache, nor the order of flags, nor the
 * machine may count, or shards would overlap and leave gaps. Throws as `siblingGraph` does.
 */
export function shardTasks(members: Members, tasks: readonly Task[], total: number): Task[][] {
  const { edges } = siblingGraph(members, { allowsAbsent: true })
  const reachOf = ({ workspace }: Task): Set<Workspace> => {
    const reach = new Set([workspace])
    for (const { location } of reach) for (const { to } of edges.get(location) ?? []) reach.add(to)
    return reach
  }
  // Not by a collator, whose tables differ between runtimes.
  const sorted = tasks.toSorted((left, right) => (left.workspace.location < right.workspace.location ? -1 : 1))
  const busy = partition(
    sorted.filter((task) => !isIdle(task)),
    reachOf,
    total
  )
  // Those without the script weigh nothing themselves, but may bring in prerequisites or be an error.
  const idle = partition(sorted.filter(isIdle), reachOf, total)
  return busy.map((part, at) => {
    const own = new Set([...part, ...(idle[at] ?? [])])
    return tasks.filter((task) => own.has(task))
  })
}
