import * as Effect from "effect/Effect"
import type { Failure } from "../../src/model/errors.ts"
import type { ProgressEvent } from "../../src/model/events.ts"
import { isTaskEvent, type TaskResult } from "../../src/model/task-events.ts"
import { sourceOf } from "../../src/project/config/config.ts"
import type { DryRunTask } from "../../src/run/cache/dry-run.ts"
import { type ScriptRunner, ScriptRunnerLive } from "../../src/run/scripts/script-runner.ts"
import type { ExecuteOptions, RunReport } from "../../src/run/tasks/execute.ts"
import type { Host } from "../../src/system/host/host.ts"
import { Reporter } from "../../src/system/host/reporter.ts"
import type { Invocation } from "../command.ts"
import { renderRunEnd } from "../render/run-end.ts"
import { taskOutputRenderer } from "../render/task-output.ts"
import { dryRunLines } from "../render/task-summary.ts"

/** What `run` and `exec` each bring. */
interface Tasks {
  readonly plan: Effect.Effect<readonly DryRunTask[], Failure, Host | Reporter>
  readonly run: (
    options: Pick<ExecuteOptions, "terminal" | "env">
  ) => Effect.Effect<RunReport, Failure, Host | Reporter | ScriptRunner>
}

/** Runs tasks, or under --dry-run prints their plan, and gives the exit code. */
export const presentTasks = (invocation: Invocation, tasks: Tasks): Effect.Effect<number, Failure, Host | Reporter> =>
  Effect.gen(function* () {
    const { terminal, settings, site } = invocation
    // `publish --dry-run` hands that setting to its scripts, and the build that they call must still happen.
    if (settings["dry-run"] && sourceOf(site.config.sources, "dry-run")?.level === "cli") {
      const planned = yield* tasks.plan
      if (settings.json) terminal.printJson({ tasks: planned })
      else terminal.print(dryRunLines(terminal, planned).join("\n"))
      return 0
    }
    const outer = yield* Reporter
    const render = taskOutputRenderer(terminal, settings)
    const ended: TaskResult[] = []
    const emit = (event: ProgressEvent): void => {
      if (event._tag === "TaskEnded") ended.push(event.result)
      if (isTaskEvent(event)) render(event)
      else outer.emit(event)
    }
    const startedAt = Date.now()
    const env = settings.color ? { FORCE_COLOR: "1" } : {}
    const report = yield* tasks.run({ terminal: settings.json ? "stderr" : "inherit", env }).pipe(
      Effect.provideService(Reporter, { emit }),
      Effect.provide(ScriptRunnerLive),
      Effect.onInterrupt(() =>
        Effect.sync(() => renderRunEnd(terminal, settings, { tasks: ended, duration: Date.now() - startedAt }))
      )
    )
    renderRunEnd(terminal, settings, report)
    return report.exitCode
  })
