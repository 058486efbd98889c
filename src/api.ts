// The pipelines as they are promised: these signatures stay, whatever becomes of the functions behind them.
import * as Effect from "effect/Effect"
import type { Services } from "./layers.ts"
import { attempt, type Failure, ManifestError, WorkspaceError } from "./model/errors.ts"
import * as installing from "./pipelines/install/install.ts"
import * as planning from "./pipelines/install/plan.ts"
import * as packing from "./pipelines/release/pack.ts"
import * as publishing from "./pipelines/release/publish.ts"
import { runScripts } from "./pipelines/run/run.ts"
import { selectionOf } from "./project/selection/selection.ts"
import { loadProject, type ProjectOptions, requireManifest } from "./project/workspaces/project.ts"
import type { Workspace } from "./project/workspaces/workspace.ts"
import { serialOrder } from "./run/schedule/ready-queue.ts"
import { planWorkspaces } from "./run/schedule/workspace-order.ts"
import type { RunReport } from "./run/tasks/execute.ts"
import { Host } from "./system/host/host.ts"
import { report } from "./system/host/reporter.ts"

export type Pipeline<A> = Effect.Effect<A, Failure, Services>

export interface InstallOptions extends ProjectOptions, planning.PlanRequest {}

export interface RunOptions extends ProjectOptions {
  readonly script: string
  readonly args?: readonly string[] | undefined
}

/** Makes the lockfile and node_modules match the manifests. If it fails or is interrupted, all is as it was. */
export const install = (options: InstallOptions = {}): Pipeline<installing.InstallResult> =>
  Effect.flatMap(loadProject(options), (project) => installing.install(project, options))

/** The tree, lockfile and manifests that `install` would make. Nothing in the project is written. */
export const plan = (options: InstallOptions = {}): Pipeline<planning.Plan> =>
  Effect.flatMap(loadProject(options), (project) => planning.plan(project, options))

/** Runs a script in the selected workspaces. A script that fails is in the report; it does not fail the effect. */
export const run = ({ script, args, ...options }: RunOptions): Pipeline<RunReport> =>
  Effect.flatMap(loadProject(options), (project) => runScripts(project, { script, args }))

/** The selected workspaces, or all of them, each after those that it depends on. */
export const select = (options: ProjectOptions = {}): Pipeline<readonly Workspace[]> =>
  Effect.gen(function* () {
    const project = yield* Effect.tap(loadProject(options), requireManifest)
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

/** Writes a tarball of each selected package. */
export const pack = (options: ProjectOptions = {}): Pipeline<readonly packing.Packed[]> =>
  Effect.flatMap(loadProject(options), (project) => packing.pack(project))

/** Publishes the selected packages, dependencies first. Each one's fate is in the result. */
export const publish = (options: ProjectOptions = {}): Pipeline<readonly publishing.Publication[]> =>
  Effect.flatMap(loadProject(options), (project) => publishing.publish(project))
