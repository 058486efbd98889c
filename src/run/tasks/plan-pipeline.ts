import { ManifestError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import { own, remember } from "../../model/records.ts"
import { denoJsonOf } from "../../project/manifest/manifest-file.ts"
import { isAbsent } from "../../project/workspaces/absent.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import { hasTaskDependencies, scriptsOf } from "../../project/workspaces/scripts.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { cutCycles } from "../schedule/cycles.ts"
import { sortFor } from "../schedule/sort.ts"
import { acyclicWorkspaces, concurrencyOf, countedEdges, cycleWarnings } from "../schedule/workspace-order.ts"
import { checkOutputs } from "./check-outputs.ts"
import { invalidPipeline, type Pipeline, type Prerequisite, readPipeline } from "./pipeline.ts"
import type { TaskPlan } from "./plan.ts"
import { isIdle, type StepOptions, stepsOf, type Task, taskOf } from "./task.ts"
import { taskDependencies } from "./task-dependencies.ts"

type SiblingsOf = (workspace: Workspace) => readonly Workspace[]

export interface PipelinePlan extends TaskPlan {
  readonly pipeline: Pipeline
  /** The dependencies that count for the order, with cycles cut. */
  readonly siblingsOf: SiblingsOf
  /** What `dependsOn` puts before a task. Unlike the rest of the order, it is the same whatever is selected. */
  readonly prerequisitesOf: (task: Task) => readonly Task[]
  /** Tasks that `parallel` lets start before what they need, and whose results therefore prove nothing. */
  readonly unordered: ReadonlySet<Task>
}

/** Tasks by script and then by workspace. */
type TaskTable = Map<string, Map<Workspace, Task>>

const columnOf = (table: TaskTable, script: string): Map<Workspace, Task> => remember(table, script, () => new Map())

function taskCycle({ root }: Project, cycle: readonly Task[], field: string): ManifestError {
  const path = [...cycle, ...cycle.slice(0, 1)].map(({ id }) => id).join(" > ")
  const message = `Invalid "${field}": the tasks form a cycle: ${path}`
  const holder = field.startsWith("tasks.") && cycle[0] ? denoJsonOf(cycle[0].workspace.file) : root.file
  return new ManifestError({ code: "ETASKCYCLE", message, file: holder?.path })
}

/** Follows `dependsOn` from the tasks in the table, adding those it leads to. Each link keeps its field, for errors. */
function followPrerequisites(
  project: Project,
  pipeline: Pipeline,
  table: TaskTable,
  siblingsOf: SiblingsOf,
  options: StepOptions
): Map<Task, Map<Task, string>> {
  const links = new Map<Task, Map<Task, string>>()
  for (const column of table.values()) for (const task of column.values()) links.set(task, new Map())
  const taskAt = (workspace: Workspace, script: string): Task =>
    remember(columnOf(table, script), workspace, () => {
      const task = taskOf(workspace, script, stepsOf(workspace, script, { ...options, args: [] }))
      links.set(task, new Map())
      return task
    })
  const targetsOf = (of: Prerequisite["of"], from: Workspace): readonly Workspace[] => {
    if (of === "dependencies") return siblingsOf(from)
    return [of === "self" ? from : of]
  }

  for (const [task, needs] of links) {
    const { workspace, script } = task
    const passOn: Prerequisite[] = isIdle(task) ? [{ of: "dependencies", script, field: `pipeline.${script}` }] : []
    const dependsOn = pipeline.definitionOf(workspace, script)?.dependsOn ?? passOn
    for (const { of, script: needed, field } of [...dependsOn, ...taskDependencies(project.root, workspace, script)]) {
      if (of === "self" && needed === script) throw taskCycle(project, [task], field)
      for (const target of targetsOf(of, workspace)) {
        if (isAbsent(target)) throw invalidPipeline(project.root, field, `${target.name} is not in this checkout`)
        const found = taskAt(target, needed)
        if (target === of && isIdle(found) && !pipeline.definitionOf(target, needed)) {
          throw invalidPipeline(project.root, field, `${target.name} has no script "${needed}"`)
        }
        // An entry for every workspace may name one of them, which cannot wait for itself.
        if (found !== task) needs.set(found, field)
      }
    }
  }
  return links
}

function unknownScripts(project: Project, pipeline: Pipeline, scripts: Iterable<string>): Warning[] {
  const isKnown = (script: string): boolean =>
    pipeline.scripts.includes(script) || everyPackage(project).some((one) => own(scriptsOf(one), script) !== undefined)
  return [...scripts]
    .filter((script) => !isKnown(script))
    .map((script) =>
      warning("WPIPELINE", `The pipeline's dependsOn names "${script}", but no workspace has that script`)
    )
}

/**
 * Orders the asked tasks and all they depend on. A task without `dependsOn` keeps the order of `workspaces-sort`
 * among the tasks of its script, but brings in no others. Undefined where nothing is said of the script.
 * Throws a ManifestError or a WorkspaceError.
 */
export function planPipeline(
  project: Project,
  asked: readonly Task[],
  options: StepOptions,
  cores: number
): PipelinePlan | undefined {
  const { settings } = project.config
  const pipeline = readPipeline(project)
  const script = asked.find(
    ({ workspace, script }) => pipeline.definitionOf(workspace, script) || hasTaskDependencies(workspace, script)
  )?.script
  if (script === undefined) return undefined
  const sort = sortFor(project.root, settings, `run ${script}`)
  const siblings = acyclicWorkspaces(project, countedEdges(project, sort))
  const table: TaskTable = new Map([[script, new Map(asked.map((task) => [task.workspace, task]))]])
  const links = followPrerequisites(project, pipeline, table, siblings.dependenciesOf, options)
  const prerequisitesOf = (task: Task): Task[] => [...(links.get(task)?.keys() ?? [])]

  const [cycle] = cutCycles([...links.keys()], (task) =>
    prerequisitesOf(task).map((to) => ({ to, strength: 1 }))
  ).cycles
  const [from, to] = cycle ?? []
  if (cycle && from && to) throw taskCycle(project, cycle, links.get(from)?.get(to) ?? "pipeline")
  for (const task of links.keys()) {
    const definition = isIdle(task) ? undefined : pipeline.definitionOf(task.workspace, task.script)
    if (definition) checkOutputs(project.root, task.workspace, definition)
  }

  const nodes = everyPackage(project).flatMap((workspace) =>
    [...table].map(([name, column]) => remember(column, workspace, () => taskOf(workspace, name, [])))
  )
  const sortedAfter = (task: Task): Task[] =>
    !sort.topological || (links.has(task) && pipeline.definitionOf(task.workspace, task.script)?.dependsOn)
      ? []
      : siblings.dependenciesOf(task.workspace).flatMap((sibling) => columnOf(table, task.script).get(sibling) ?? [])
  const unordered = new Set(settings.parallel ? columnOf(table, script).values() : [])
  const { dependenciesOf } = cutCycles(nodes, (task) =>
    [
      ...prerequisitesOf(task).map((to) => ({ to, strength: 1 })),
      ...sortedAfter(task).map((to) => ({ to, strength: 0 }))
    ].filter(({ to }) => !unordered.has(to))
  )
  const involved = new Set([...links.keys()].map(({ workspace }) => workspace))
  const warnings = [
    ...cycleWarnings(siblings.cycles.filter((members) => members.some((member) => involved.has(member)))),
    ...unknownScripts(project, pipeline, table.keys())
  ]
  const limit = sort.parallel ? concurrencyOf(settings, cores) : 1
  const concurrency = settings.parallel ? Infinity : limit
  const siblingsOf = siblings.dependenciesOf
  const persistent = new Set(
    [...links.keys()].filter((task) => !isIdle(task) && pipeline.definitionOf(task.workspace, task.script)?.persistent)
  )
  // What a selected task without a script brings in is wanted for its own sake.
  const wanted = new Set(asked)
  for (const task of wanted) if (isIdle(task)) for (const needed of prerequisitesOf(task)) wanted.add(needed)
  return {
    nodes,
    dependenciesOf,
    isIdle,
    isPersistent: (task) => persistent.has(task),
    isAuxiliary: (task) => !wanted.has(task),
    concurrency,
    warnings,
    pipeline,
    siblingsOf,
    prerequisitesOf,
    unordered
  }
}
