import { someOf } from "../../model/enumerate.ts"
import { notice, type ProgressEvent } from "../../model/events.ts"
import { serialOrder } from "../schedule/ready-queue.ts"
import type { TaskPlan } from "./plan.ts"
import type { PipelinePlan } from "./plan-pipeline.ts"
import { commandLineOf, type Task } from "./task.ts"

/** A task that has none is yet to start. */
export type TaskState = "running" | "done" | "failed"

export const looksEndless = ({ script, steps }: Task): boolean =>
  /\b(?:dev|start|serve|server|watch|preview|storybook)\b/.test([script, ...steps.map(commandLineOf)].join(" "))

/** How long a task may hold others up before we doubt that it will end. One that declares outputs is a build. */
function patienceWith(plan: TaskPlan | PipelinePlan, task: Task): number {
  const definition = "pipeline" in plan ? plan.pipeline.definitionOf(task.workspace, task.script) : undefined
  const isBuild = definition?.cache && definition.outputs.written.length > 0
  if (isBuild) return /\b(?:dev|watch)\b/.test(task.script) ? 10_000 : Infinity
  return looksEndless(task) ? 3000 : 9000
}

/** For each task that can still start, a running one that it waits for; undefined where it lacks only a slot. */
function waitsOf(plan: TaskPlan, states: ReadonlyMap<Task, TaskState>): Map<Task, Task | undefined> {
  const waits = new Map<Task, Task | undefined>()
  const doomed = new Set([...states].flatMap(([task, state]) => (state === "failed" ? [task] : [])))
  for (const task of serialOrder({ ...plan, isIdle: undefined })) {
    if (states.has(task)) continue
    const needs = [...plan.dependenciesOf(task)]
    const holders = needs.map((need) => (states.get(need) === "running" ? need : waits.get(need)))
    if (needs.some((need) => doomed.has(need))) doomed.add(task)
    else waits.set(task, holders.find(Boolean))
  }
  return new Map([...waits].filter(([task]) => !plan.isIdle?.(task)))
}

const idsOf = (tasks: readonly Task[]): string =>
  someOf(
    tasks.map(({ id }) => id),
    5
  )

const mostHoldersShown = 5

/** Says who waits for whom, after `quietFor` milliseconds without a start or an end. Each script is blamed once. */
export function stallNotice(
  plan: TaskPlan,
  states: ReadonlyMap<Task, TaskState>,
  quietFor: number,
  blamed: Set<string>
): ProgressEvent | undefined {
  const running = [...states].flatMap(([task, state]) => (state === "running" ? [task] : []))
  const suspects = running.filter((task) => !blamed.has(task.script) && quietFor >= patienceWith(plan, task))
  if (suspects.length === 0) return undefined
  const waits = [...waitsOf(plan, states)]
  const lineFor = (holder: Task | undefined, what: string): string[] => {
    const held = waits.flatMap(([task, by]) => (by === holder ? [task] : []))
    return held.length > 0 ? [`  ${idsOf(held)} ${held.length === 1 ? "waits" : "wait"} for ${what}`] : []
  }
  const forSlot = lineFor(undefined, `a free slot, held by ${idsOf(running)}`)
  const suspect = suspects.find((task) => forSlot.length > 0 || waits.some(([, by]) => by === task))
  if (!suspect) return undefined
  blamed.add(suspect.script)
  const entry = `"pipeline": { ${JSON.stringify(suspect.script)}: { "persistent": true } }`
  const lines = [
    `Nothing has started or ended for ${Math.floor(quietFor / 1000)}s:`,
    ...running.flatMap((holder) => lineFor(holder, `${holder.id} to end`)).slice(0, mostHoldersShown),
    ...forSlot,
    `If ${suspect.script} is not meant to end, pass --parallel, or put ${entry} in the root's package.json.`
  ]
  return notice(lines.join("\n"))
}
