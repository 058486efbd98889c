import { basename, dirname, sep } from "node:path"
import { type Location, locationOf } from "../../model/location.ts"
import { appendTo } from "../../model/records.ts"
import { withChangedBases } from "../../project/selection/changed-bases.ts"
import { packageGraph } from "../../project/workspaces/package-graph.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import { siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { TaskPlan } from "../tasks/plan.ts"
import type { PipelinePlan } from "../tasks/plan-pipeline.ts"
import { readersOf } from "../tasks/readers.ts"
import type { Task } from "../tasks/task.ts"
import { isInherited } from "../tasks/tool-files.ts"
import type { WatchScope } from "./scope.ts"

/** Outside the workspaces, the files that tools read without being told. */
const sharedFile = /^(?:[tj]sconfig.*\.json|.*\.patch)$/
const rootFile = /^package(?:-lock)?\.json$/

/** The workspaces that depend on a folder that holds one of these files and is no workspace. */
function linkingTo(project: Project, paths: readonly string[]): Workspace[] {
  const edgesOf = packageGraph(project, { locked: undefined, installed: new Map() })
  return everyPackage(project).filter((workspace) =>
    edgesOf(workspace).some(([, to]) => to.kind === "folder" && paths.some((path) => path.startsWith(to.path + sep)))
  )
}

/** The workspaces that own or read these files, and their dependents. Throws as `siblingGraph` does. */
export function affectedWorkspaces(
  project: Project,
  scope: WatchScope,
  script: string,
  paths: readonly string[]
): Set<Location> {
  const { root } = project
  const files = paths.map((path) => locationOf(root.path, path))
  const isShared = (path: string): boolean =>
    scope.ownerOf(path).path === root.path &&
    (isInherited(basename(path)) ||
      sharedFile.test(basename(path)) ||
      (dirname(path) === root.path && rootFile.test(basename(path))))
  const touched = paths.some(isShared)
    ? everyPackage(project)
    : [
        root,
        ...paths.map(scope.ownerOf),
        ...readersOf(project, script, files),
        ...withChangedBases(project, files),
        ...linkingTo(project, paths)
      ]
  const dependents = new Map<Location, Location[]>()
  for (const [from, edges] of siblingGraph(project, { allowsAbsent: true }).edges) {
    for (const { to } of edges) appendTo(dependents, to.location, from)
  }
  const affected = new Set(touched.map(({ location }) => location))
  for (const location of affected) for (const next of dependents.get(location) ?? []) affected.add(next)
  return affected
}

/** The stale tasks, those before them that have not passed, and all that comes after either. */
export function dueTasks(
  plan: TaskPlan,
  isStale: (task: Task) => boolean,
  hasPassed: (task: Task) => boolean
): Set<Task> {
  const isIdle = (task: Task): boolean => plan.isIdle?.(task) ?? false
  const dependents = new Map<Task, Task[]>()
  for (const task of plan.nodes) for (const need of plan.dependenciesOf(task)) appendTo(dependents, need, task)
  const due = new Set(plan.nodes.filter((task) => !isIdle(task) && isStale(task)))
  const searched = new Set<Task>()
  const addUnmetNeeds = (start: Task): void => {
    const pending = [start]
    for (const task of pending) {
      if (searched.has(task)) continue
      searched.add(task)
      for (const need of plan.dependenciesOf(task)) {
        if (isIdle(need)) pending.push(need)
        else if (!hasPassed(need)) due.add(need)
      }
    }
  }
  for (const task of due) {
    if (!isIdle(task)) addUnmetNeeds(task)
    for (const next of dependents.get(task) ?? []) due.add(next)
  }
  return new Set([...due].filter((task) => !isIdle(task)))
}

/** The cached tasks that the due ones depend on. Their keys are part of those tasks' keys, so they are looked up again. */
export function cachedBefore(plan: TaskPlan | PipelinePlan, due: ReadonlySet<Task>): Set<Task> {
  if (!("pipeline" in plan)) return new Set()
  const reached = new Set(due)
  for (const task of reached) for (const need of plan.prerequisitesOf(task)) reached.add(need)
  const isCached = (task: Task): boolean =>
    plan.pipeline.definitionOf(task.workspace, task.script)?.cache === true && !plan.unordered.has(task)
  return new Set([...reached].filter((task) => !due.has(task) && isCached(task)))
}
