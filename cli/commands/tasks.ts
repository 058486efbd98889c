import * as Effect from "effect/Effect"
import type { Failure } from "../../src/model/errors.ts"
import type { ProgressEvent } from "../../src/model/events.ts"
import { isTaskEvent } from "../../src/model/task-events.ts"
import type { Preview } from "../../src/pipelines/run/select-tasks.ts"
import { sourceOf } from "../../src/project/config/config.ts"
import { type ScriptRunner, ScriptRunnerLive } from "../../src/run/scripts/script-runner.ts"
import type { OutputOptions, RunReport } from "../../src/run/tasks/execute.ts"
import { Host } from "../../src/system/host/host.ts"
import { Reporter } from "../../src/system/host/reporter.ts"
import type { Invocation } from "../command.ts"
import { type TaskDisplay, taskDisplay } from "../render/task-display.ts"
import { dryRunLines } from "../render/task-summary.ts"

/** What `run` and `exec` each bring. */
interface Tasks<R> {
  readonly plan: Effect.Effect<Preview, Failure, Host | Reporter>
  readonly run: (options: OutputOptions, display: TaskDisplay) => Effect.Effect<RunReport, Failure, R>
  /** Whether `run` goes through its tasks again and again, so that none of them may have the terminal. */
  readonly repeats?: boolean
}

/** Whether a switch was typed, as opposed to inherited or set in a file. */
export const isTyped = ({ settings, site }: Invocation, name: "dry-run" | "watch"): boolean =>
  settings[name] && sourceOf(site.config.sources, name)?.level === "cli"

/** Runs tasks, or under --dry-run prints their plan, and gives the exit code. */
export const presentTasks = <R>(
  invocation: Invocation,
  { plan, run, repeats = false }: Tasks<R>
): Effect.Effect<number, Failure, Host | Reporter | Exclude<Exclude<R, Reporter>, ScriptRunner>> =>
  Effect.gen(function* () {
    const { terminal, settings } = invocation
    // `publish --dry-run` hands that setting to its scripts, and the build that they call must still happen.
    if (isTyped(invocation, "dry-run")) {
      const preview = yield* plan
      if (settings.json) terminal.printJson(preview)
      else terminal.print(dryRunLines(terminal, preview).join("\n"))
      return 0
    }
    const outer = yield* Reporter
    const display = taskDisplay(terminal, settings, (yield* Host).env, repeats)
    const emit = (event: ProgressEvent): void => (isTaskEvent(event) ? display.hear(event) : outer.emit(event))
    const colours = terminal.forceColor === undefined ? {} : { FORCE_COLOR: terminal.forceColor }
    const streams = settings.json ? "stderr" : "inherit"
    const options: OutputOptions = {
      terminal: repeats ? undefined : streams,
      env: settings.color ? colours : {},
      pipedEnv: colours,
      onPlanned: (tasks) => Effect.promise(() => display.prepare(tasks))
    }
    const report = yield* run(options, display).pipe(
      Effect.provideService(Reporter, { emit }),
      Effect.provide(ScriptRunnerLive),
      Effect.ensuring(Effect.sync(display.close)),
      Effect.onInterrupt(() => Effect.sync(() => display.sumUp()))
    )
    display.sumUp(report)
    return report.exitCode
  })
