import { someOf } from "../../model/enumerate.ts"
import { type Warning, warning } from "../../model/events.ts"
import { isBuildInfo } from "../tasks/build-info.ts"
import type { TaskDefinition } from "../tasks/pipeline.ts"
import type { KeyedTask } from "./cache-session.ts"
import type { CacheEntry } from "./task-cache.ts"

interface IdleGlobs {
  readonly noteKey: (keyed: KeyedTask, definition: TaskDefinition) => void
  readonly noteResult: (keyed: KeyedTask, result: Pick<CacheEntry, "outputs" | "kept">) => void
  /** One for each kind, however many tasks share the mistake. */
  readonly warnings: () => Warning[]
}

/** Collects the tasks whose `inputs` or `outputs` match nothing. */
export function watchIdleGlobs(): IdleGlobs {
  const idle: Record<"inputs" | "outputs", string[]> = { inputs: [], outputs: [] }
  const warningFor = (field: keyof typeof idle, consequence: string): Warning[] =>
    idle[field].length === 0
      ? []
      : [warning("WPIPELINE", `The ${field} of ${someOf(idle[field], 5)} match no file, so ${consequence}`)]
  return {
    noteKey: ({ task, parts }, { inputs, outputs, hasDefaultInputs }) => {
      if (hasDefaultInputs || inputs.searches.some(({ base }) => outputs.verdict(base))) return
      const isMatch = (part: string): boolean => part.startsWith("file ") && inputs.verdict(part.slice(5)) === true
      if (![...parts.keys()].some(isMatch)) idle.inputs.push(task.id)
    },
    noteResult: ({ task, area }, { outputs, kept = [] }) => {
      // Build info is among the outputs even where the written ones are mistaken.
      const isIdle = [...outputs, ...kept].every(({ path }) => isBuildInfo(path))
      if (area.globs.written.some((glob) => !isBuildInfo(glob)) && isIdle) idle.outputs.push(task.id)
    },
    warnings: () => [
      ...warningFor("inputs", "no edit causes a miss"),
      ...warningFor("outputs", "a cache hit restores nothing")
    ]
  }
}
