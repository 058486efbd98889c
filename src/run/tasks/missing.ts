import * as Effect from "effect/Effect"
import { someOf } from "../../model/enumerate.ts"
import type { ScriptError } from "../../model/errors.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import type { RunReport } from "./execute.ts"
import { isIdle, labelOfTask, type Task } from "./task.ts"
import { failedResult } from "./task-recorder.ts"

export const missingAmong = (asked: readonly Task[], settings: Pick<Settings, "if-present">): Task[] =>
  settings["if-present"] ? [] : asked.filter(isIdle)

/**
 * Deals with selected workspaces that have nothing to run. As under npm, the others still run and the command
 * fails. It fails at once where there are no others, or under `bail`.
 */
export const failingMissing = <E, R>(
  asked: readonly Task[],
  settings: Pick<Settings, "if-present" | "bail">,
  errorFor: (missing: readonly Task[]) => ScriptError,
  run: Effect.Effect<RunReport, E, R>
): Effect.Effect<RunReport, E | ScriptError, R | Reporter> =>
  Effect.gen(function* () {
    const missing = missingAmong(asked, settings)
    if (missing.length === 0) return yield* run
    const error = errorFor(missing)
    if (settings.bail || missing.length === asked.length) return yield* error
    const ran = yield* run
    const results = missing.map((task) => failedResult(labelOfTask(task), errorFor([task]), 0))
    for (const result of results) yield* report({ _tag: "TaskEnded", result })
    return {
      ...ran,
      tasks: [...ran.tasks, ...results],
      failures: [...ran.failures, error],
      exitCode: ran.exitCode || 1
    }
  })

/** Names a few of the workspaces, for a message. */
export function workspaceNames(tasks: readonly Task[]): string {
  const names = tasks.map(({ workspace }) => workspace.name)
  return someOf(names, 5)
}
