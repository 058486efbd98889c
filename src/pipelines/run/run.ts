import * as Effect from "effect/Effect"
import { attempt, ManifestError, ScriptError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { didYouMean } from "../../model/suggest.ts"
import type { Readers } from "../../project/selection/selection.ts"
import { type Project, requireManifest } from "../../project/workspaces/project.ts"
import { hasTaskDependencies, scriptsOf } from "../../project/workspaces/scripts.ts"
import type { OpenRemote } from "../../run/cache/caching.ts"
import { type DryRunTask, dryRunOf, notInPipeline } from "../../run/cache/dry-run.ts"
import type { Invocation } from "../../run/cache/eligibility.ts"
import { remoteAddressOf } from "../../run/remote/address.ts"
import { serialOrder } from "../../run/schedule/ready-queue.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import {
  type ExecuteOptions,
  executeTasks,
  type OutputOptions,
  type Performer,
  type RunReport
} from "../../run/tasks/execute.ts"
import { failingMissing, missingAmong, workspaceNames } from "../../run/tasks/missing.ts"
import { planBySort, type TaskPlan } from "../../run/tasks/plan.ts"
import type { PipelinePlan } from "../../run/tasks/plan-pipeline.ts"
import { isIdle, stepsOf, type Task, taskOf } from "../../run/tasks/task.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { inNamedOrder, withSerialHint } from "./named-order.ts"
import { type Preview, type SelectedTasks, selectTasks } from "./select-tasks.ts"

export interface RunRequest extends OutputOptions, Pick<ExecuteOptions, "adopt"> {
  readonly script: string
  /** For the script itself in the selected workspaces; not for its pre and post, nor for what it depends on. */
  readonly args?: readonly string[] | undefined
}

export type RunError = ManifestError | WorkspaceError | ScriptError | SystemError

export interface PreparedRun extends SelectedTasks {
  readonly plan: TaskPlan | PipelinePlan
}

function missingScript(script: string, missing: readonly Task[]): ScriptError {
  const [only, other] = missing
  const known = missing.flatMap(({ workspace }) => Object.keys(scriptsOf(workspace)))
  const advice = only?.workspace.location ? "Pass --if-present to skip workspaces without it." : undefined
  return new ScriptError({
    code: "EMISSINGSCRIPT",
    message: `Missing script: "${script}" in ${workspaceNames(missing)}`,
    file: other ? undefined : only?.workspace.file.path,
    hint:
      didYouMean(script, new Set(known)) ?? advice ?? "ws-effect run lists the scripts; --ws runs the workspaces' own."
  })
}

const readersFor =
  (project: Project, script: string): Readers =>
  (files) =>
    Effect.flatMap(
      Effect.promise(() => import("../../run/tasks/readers.ts")),
      ({ readersOf }) => attempt(() => readersOf(project, script, files).map(({ location }) => location), ManifestError)
    )

export const prepareRun = (
  project: Project,
  { script, args = [] }: RunRequest
): Effect.Effect<PreparedRun, RunError, Host> =>
  Effect.gen(function* () {
    yield* requireManifest(project)
    const { os, cores } = yield* Host
    const options = { args, hooks: !project.config.settings["ignore-scripts"], os }
    const selected = yield* selectTasks(
      project,
      (one) => taskOf(one, script, stepsOf(one, script, options)),
      readersFor(project, script)
    )
    const { asked, named } = selected
    // A project without a pipeline loads none of its code.
    const hasPipeline =
      project.root.manifest.pipeline != null || asked.some(({ workspace }) => hasTaskDependencies(workspace, script))
    const planner = hasPipeline ? yield* Effect.promise(() => import("../../run/tasks/plan-pipeline.ts")) : undefined
    const makePlan = (): PreparedRun["plan"] =>
      planner?.planPipeline(project, asked, options, cores) ?? planBySort(project, `run ${script}`, asked, cores)
    return { ...selected, plan: inNamedOrder(yield* attempt(makePlan, ManifestError, WorkspaceError), named) }
  })

const loadCaching = Effect.promise(() => import("../../run/cache/caching.ts"))

/** A run with no remote cache loads neither its code nor the HTTP client. */
const remoteOf = ({ config }: Project, mayUpload: boolean): OpenRemote =>
  Effect.gen(function* () {
    const address = remoteAddressOf(config, (yield* Host).env)
    if (address === undefined) return undefined
    const { openRemoteCache } = yield* Effect.promise(() => import("../../run/remote/remote-cache.ts"))
    return yield* openRemoteCache(config, { address, mayUpload })
  })

const invocationOf = ({ env, terminal }: OutputOptions, plan: TaskPlan): Invocation => ({
  env,
  readsInput: terminal !== undefined && serialOrder(plan).length === 1
})

/** Some of a plan's tasks, where the others are known to be done. */
export interface PlanPart {
  readonly tasks: ReadonlySet<Task>
  /** Those among them whose logs have been seen, and are not replayed. */
  readonly seen: ReadonlySet<Task>
}

/** Runs a plan, or a part of it, through the cache. */
export const runPrepared = (
  project: Project,
  { script, args: _, ...request }: RunRequest,
  { asked, named, plan }: PreparedRun,
  part?: PlanPart
): Effect.Effect<RunReport, RunError, Host | Reporter | ScriptRunner> => {
  const options = { ...request, env: { npm_command: "run", ...request.env } }
  const due = part ? { ...plan, isIdle: (task: Task) => isIdle(task) || !part.tasks.has(task), warnings: [] } : plan
  // In watch mode the next round would wait for the uploads, and nobody else wants a half-made edit.
  const remote = remoteOf(project, request.adopt === undefined)
  const run = Effect.gen(function* () {
    const caching =
      "pipeline" in plan
        ? yield* (yield* loadCaching).openCaching(project, plan, invocationOf(request, due), remote)
        : undefined
    const perform: Performer | undefined =
      caching && ((task, work) => caching.perform(task, part?.seen.has(task) ? { ...work, show: () => {} } : work))
    const ran = yield* executeTasks(project, due, { ...options, perform })
    if (caching) yield* caching.finish
    return withSerialHint(ran, plan, named)
  })
  const errorFor = (missing: readonly Task[]): ScriptError => missingScript(script, missing)
  return failingMissing(part ? [] : asked, project.config.settings, errorFor, Effect.scoped(run))
}

/** Runs a script in the selected workspaces, and what the pipeline puts before it. */
export const runScripts = (
  project: Project,
  request: RunRequest
): Effect.Effect<RunReport, RunError, Host | Reporter | ScriptRunner> =>
  Effect.flatMap(prepareRun(project, request), (prepared) => runPrepared(project, request, prepared))

/** What `runScripts` would do, and why each task would miss the cache. It runs and writes nothing. */
export const previewScripts = (
  project: Project,
  request: RunRequest
): Effect.Effect<Preview, RunError, Host | Reporter> =>
  Effect.gen(function* () {
    const { asked, plan, shards } = yield* prepareRun(project, request)
    const missing = missingAmong(asked, project.config.settings)
    if (missing.length > 0) return yield* missingScript(request.script, missing)
    yield* report(...plan.warnings)
    const verdicts =
      "pipeline" in plan
        ? yield* (yield* loadCaching).predict(project, plan, invocationOf(request, plan), remoteOf(project, false))
        : undefined
    return { tasks: dryRunOf(plan, (task) => verdicts?.get(task) ?? notInPipeline), shards }
  })

export const planScripts = (
  project: Project,
  request: RunRequest
): Effect.Effect<readonly DryRunTask[], RunError, Host | Reporter> =>
  Effect.map(previewScripts(project, request), ({ tasks }) => tasks)
