import * as Effect from "effect/Effect"
import { attempt, ManifestError, ScriptError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { didYouMean } from "../../model/suggest.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { type DryRunTask, dryRunOf, notInPipeline } from "../../run/cache/dry-run.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { type ExecuteOptions, executeTasks, type RunReport } from "../../run/tasks/execute.ts"
import { failingMissing, missingAmong, workspaceNames } from "../../run/tasks/missing.ts"
import { planBySort, type TaskPlan } from "../../run/tasks/plan.ts"
import type { PipelinePlan } from "../../run/tasks/plan-pipeline.ts"
import { stepsOf, type Task, taskOf } from "../../run/tasks/task.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"

interface RunRequest extends Pick<ExecuteOptions, "terminal" | "env"> {
  readonly script: string
  /** For the script itself in the selected workspaces; not for its pre and post, nor for what it depends on. */
  readonly args?: readonly string[] | undefined
}

export type RunError = ManifestError | WorkspaceError | ScriptError | SystemError

interface PreparedRun {
  readonly asked: readonly Task[]
  readonly plan: TaskPlan | PipelinePlan
}

function missingScript(script: string, missing: readonly Task[]): ScriptError {
  const [only, other] = missing
  const known = missing.flatMap(({ workspace }) => Object.keys(workspace.manifest.scripts ?? {}))
  const advice = only?.workspace.location ? "Pass --if-present to skip workspaces without it." : undefined
  return new ScriptError({
    code: "EMISSINGSCRIPT",
    message: `Missing script: "${script}" in ${workspaceNames(missing)}`,
    file: other ? undefined : only?.workspace.file.path,
    hint:
      didYouMean(script, new Set(known)) ?? advice ?? "ws-effect run lists the scripts; --ws runs the workspaces' own."
  })
}

const prepare = (project: Project, { script, args = [] }: RunRequest): Effect.Effect<PreparedRun, RunError, Host> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const { os, cores } = yield* Host
    const options = { args, hooks: !project.config.settings["ignore-scripts"], os }
    const { packages } = yield* selectionOf(project)
    const asked = packages.map((workspace) => taskOf(workspace, script, stepsOf(workspace.manifest, script, options)))
    // A project without a pipeline loads none of its code.
    const hasPipeline = project.root.manifest.pipeline != null
    const planner = hasPipeline ? yield* Effect.promise(() => import("../../run/tasks/plan-pipeline.ts")) : undefined
    const makePlan = (): PreparedRun["plan"] =>
      planner?.planPipeline(project, asked, options, cores) ?? planBySort(project, `run ${script}`, asked, cores)
    return { asked, plan: yield* attempt(makePlan, ManifestError, WorkspaceError) }
  })

const loadCaching = Effect.promise(() => import("../../run/cache/caching.ts"))

/** Runs a script in the selected workspaces, and what the pipeline puts before it. */
export const runScripts = (
  project: Project,
  request: RunRequest
): Effect.Effect<RunReport, RunError, Host | Reporter | ScriptRunner> =>
  Effect.flatMap(prepare(project, request), ({ asked, plan }) => {
    const options = { terminal: request.terminal, env: { npm_command: "run", ...request.env } }
    const run = Effect.gen(function* () {
      const caching = "pipeline" in plan ? yield* (yield* loadCaching).openCaching(project, plan) : undefined
      return yield* executeTasks(project, plan, { ...options, perform: caching?.perform })
    })
    const errorFor = (missing: readonly Task[]): ScriptError => missingScript(request.script, missing)
    return failingMissing(asked, project.config.settings, errorFor, Effect.scoped(run))
  })

/** What `runScripts` would do, and why each task would miss the cache. It runs and writes nothing. */
export const planScripts = (
  project: Project,
  request: RunRequest
): Effect.Effect<DryRunTask[], RunError, Host | Reporter> =>
  Effect.gen(function* () {
    const { asked, plan } = yield* prepare(project, request)
    const missing = missingAmong(asked, project.config.settings)
    if (missing.length > 0) return yield* missingScript(request.script, missing)
    yield* report(...plan.warnings)
    const verdicts = "pipeline" in plan ? yield* (yield* loadCaching).predict(project, plan) : undefined
    return dryRunOf(plan, (task) => verdicts?.get(task) ?? notInPipeline)
  })
