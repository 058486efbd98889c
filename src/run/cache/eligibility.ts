import { fstatSync } from "node:fs"
import { bestEffort } from "../../model/best-effort.ts"
import type { Environment } from "../../system/host/host.ts"
import type { TaskDefinition } from "../tasks/pipeline.ts"
import type { PipelinePlan } from "../tasks/plan-pipeline.ts"
import type { Task } from "../tasks/task.ts"
import { notInPipeline, type Verdict } from "./dry-run.ts"

/** What the scripts get from the caller. */
export interface Invocation {
  readonly env: Environment | undefined
  /** Whether a script gets this process's stdin. */
  readonly readsInput: boolean
}

export const off = (reason: string): Verdict => ({ cache: "off", reasons: [reason] })

export const pipedInput: Verdict = off("its stdin is a pipe or a file")

/** A socket does not count: Node gives one to every child, whether or not it has anything to say. */
function isInputPiped(): boolean {
  const stats = bestEffort(() => fstatSync(0))
  return stats !== undefined && (stats.isFIFO() || stats.isFile())
}

/** A task's definition if its results are cached, else why they are not. */
export function cachingOf(plan: PipelinePlan, task: Task, { readsInput }: Invocation): TaskDefinition | Verdict {
  const definition = plan.pipeline.definitionOf(task.workspace, task.script)
  if (!definition) return notInPipeline
  if (definition.persistent) return off("it is persistent")
  if (!definition.cache) return off('its pipeline entry has "cache": false')
  if ([task, ...plan.prerequisitesOf(task)].some((one) => plan.unordered.has(one))) return off("--parallel was given")
  return readsInput && isInputPiped() ? pipedInput : definition
}
