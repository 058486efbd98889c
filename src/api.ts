// The pipelines as they are promised: these signatures stay, whatever becomes of the functions behind them.
// Each comes twice. One takes a `Project` and names its exact errors. The other finds the project itself and
// names every error, so that a handler for any tag compiles.
import * as Effect from "effect/Effect"
import type { Services } from "./layers.ts"
import { attempt, ConfigError, type Failure, ManifestError, type SystemError, WorkspaceError } from "./model/errors.ts"
import { isObject } from "./model/records.ts"
import type { Http } from "./packages/http/http.ts"
import * as installing from "./pipelines/install/install.ts"
import * as planning from "./pipelines/install/plan.ts"
import * as packing from "./pipelines/release/pack.ts"
import type { PackError } from "./pipelines/release/packer.ts"
import * as publishing from "./pipelines/release/publish.ts"
import { type RunError, runScripts } from "./pipelines/run/run.ts"
import type { Manifests } from "./project/manifest/manifests.ts"
import { selectionOf } from "./project/selection/selection.ts"
import type { Project, ProjectOptions, ProjectServices } from "./project/workspaces/project.ts"
import * as projects from "./project/workspaces/project.ts"
import type { Workspace } from "./project/workspaces/workspace.ts"
import { serialOrder } from "./run/schedule/ready-queue.ts"
import { planWorkspaces } from "./run/schedule/workspace-order.ts"
import type { ScriptRunner } from "./run/scripts/script-runner.ts"
import type { RunReport } from "./run/tasks/execute.ts"
import { Host } from "./system/host/host.ts"
import { type Reporter, report } from "./system/host/reporter.ts"
import { inSpan } from "./system/host/span.ts"

type LoadServices = Host | Reporter | ProjectServices
type RunServices = Host | Reporter | ScriptRunner
type PackServices = RunServices | Manifests
type SelectError = ManifestError | WorkspaceError | SystemError

export type Pipeline<A, R = Services> = Effect.Effect<A, Failure, LoadServices | R>

export interface ScriptOptions {
  readonly script: string
  readonly args?: readonly string[] | undefined
}

export interface InstallOptions extends ProjectOptions, planning.PlanRequest {}
export interface RunOptions extends ProjectOptions, ScriptOptions {}

const isList = (value: unknown): boolean => Array.isArray(value) && value.every((item) => typeof item === "string")
const isRecord = (value: unknown): boolean => isObject(value) && !(Symbol.iterator in value)

const optionKinds: Readonly<Record<string, readonly [string, (value: unknown) => boolean]>> = {
  cwd: ["a path, as a string", (value) => typeof value === "string"],
  settings: ["an object, such as { dryRun: true }", isRecord],
  args: ["an array of strings", isList],
  add: ["an array of strings", isList],
  remove: ["an array of strings", isList],
  update: [
    'an array of strings, "all" or "duplicates"',
    (value) => isList(value) || value === "all" || value === "duplicates"
  ]
}

/** For callers with no compiler. A string would be read as its letters, and misplaced settings not at all. */
function slipIn(options: unknown): string | undefined {
  if (!isObject(options)) return "The options must be an object, such as { cwd }"
  for (const [name, [kind, fits]] of Object.entries(optionKinds)) {
    if (options[name] && !fits(options[name])) return `The option ${name} must be ${kind}`
  }
  return undefined
}

const refuse = (slip: string | undefined): Effect.Effect<void, ConfigError> =>
  slip === undefined ? Effect.void : new ConfigError({ code: "ECONFIG", message: slip })

/** A loaded project compiles as options, since it has a `cwd`. It must not lose its `dry-run` on the way. */
function withOwnSettings(options: ProjectOptions & Partial<Project>): ProjectOptions {
  if (!options.site?.config) return options
  const given = options.site.config.sources.filter(({ level }) => level === "cli").flatMap(({ values }) => [...values])
  return { cwd: options.cwd, settings: { ...Object.fromEntries(given), ...options.settings } }
}

/** Finds the project, and reads its settings and workspaces. */
export const loadProject = (
  options: ProjectOptions = {}
): Effect.Effect<Project, ConfigError | SelectError, LoadServices> =>
  inSpan(
    "load",
    Effect.flatMap(refuse(slipIn(options)), () => projects.loadProject(withOwnSettings(options)))
  )

const withProject = <A, E, R>(
  options: ProjectOptions,
  body: (project: Project) => Effect.Effect<A, E, R>
): Effect.Effect<A, E | Failure, R | LoadServices> => Effect.flatMap(loadProject(options), body)

/** Makes the lockfile and node_modules match the manifests. If it fails or is interrupted, all is as it was. */
export const install = (options: InstallOptions = {}): Pipeline<installing.InstallResult, installing.InstallServices> =>
  inSpan(
    "install",
    withProject(options, (project) => installing.install(project, options))
  )

/** `install` for a project that is already loaded. */
export const installProject = (
  project: Project,
  request: planning.PlanRequest = {}
): Effect.Effect<installing.InstallResult, Failure, installing.InstallServices> =>
  inSpan("install", installing.install(project, request))

/** The tree, lockfile and manifests that `install` would make. Nothing in the project is written. */
export const plan = (options: InstallOptions = {}): Pipeline<planning.Plan, planning.PlanServices> =>
  inSpan(
    "plan",
    withProject(options, (project) => planning.plan(project, options))
  )

/** `plan` for a project that is already loaded. */
export const planInstall = (
  project: Project,
  request: planning.PlanRequest = {}
): Effect.Effect<planning.Plan, Failure, planning.PlanServices> => inSpan("plan", planning.plan(project, request))

/** Runs a script in the selected workspaces. A script that fails is in the report; it does not fail the effect. */
export const run = (options: RunOptions): Pipeline<RunReport, RunServices> =>
  inSpan(
    "run",
    withProject(options, (project) => {
      const { script, args } = options
      const slip = typeof script === "string" ? undefined : "The option script must be a script's name"
      return Effect.flatMap(refuse(slip), () => runScripts(project, { script, args }))
    })
  )

/** `run` for a project that is already loaded. */
export const runScript = (
  project: Project,
  { script, args }: ScriptOptions
): Effect.Effect<RunReport, RunError, RunServices> => inSpan("run", runScripts(project, { script, args }))

const orderedSelection = (project: Project): Effect.Effect<readonly Workspace[], SelectError, Host | Reporter> =>
  Effect.gen(function* () {
    yield* projects.requireManifest(project)
    const { explicit, packages } = yield* selectionOf(project)
    const order = {
      command: "select",
      selected: explicit ? packages : project.workspaces,
      settings: project.config.settings
    }
    const { cores } = yield* Host
    const planned = yield* attempt(() => planWorkspaces(project, { ...order, cores }), ManifestError, WorkspaceError)
    yield* report(...planned.warnings)
    return serialOrder(planned)
  })

/** The selected workspaces, or all of them, each after those that it depends on. */
export const select = (options: ProjectOptions = {}): Pipeline<readonly Workspace[], never> =>
  inSpan("select", withProject(options, orderedSelection))

/** `select` for a project that is already loaded. */
export const selectWorkspaces = (project: Project): Effect.Effect<readonly Workspace[], SelectError, Host | Reporter> =>
  inSpan("select", orderedSelection(project))

/** Writes a tarball of each selected package. */
export const pack = (options: ProjectOptions = {}): Pipeline<readonly packing.Packed[], PackServices> =>
  inSpan("pack", withProject(options, packing.pack))

/** `pack` for a project that is already loaded. */
export const packWorkspaces = (project: Project): Effect.Effect<readonly packing.Packed[], PackError, PackServices> =>
  inSpan("pack", packing.pack(project))

/** Publishes the selected packages, dependencies first. Each one's fate is in the result. */
export const publish = (
  options: ProjectOptions = {}
): Pipeline<readonly publishing.Publication[], PackServices | Http> =>
  inSpan("publish", withProject(options, publishing.publish))

/** `publish` for a project that is already loaded. */
export const publishWorkspaces = (
  project: Project
): Effect.Effect<readonly publishing.Publication[], publishing.PublishError, PackServices | Http> =>
  inSpan("publish", publishing.publish(project))
