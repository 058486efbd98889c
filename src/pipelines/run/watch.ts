import { basename } from "node:path"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { someOf } from "../../model/enumerate.ts"
import { attempt, type Failure, ManifestError, WorkspaceError } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { type Location, locationOf } from "../../model/location.ts"
import { openGitView } from "../../project/git/git-view.ts"
import { denoJsonNames } from "../../project/manifest/deno-json.ts"
import { type Project, readProject } from "../../project/workspaces/project.ts"
import type { WorkspaceMapper } from "../../project/workspaces/workspace-mapper.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import type { RunReport } from "../../run/tasks/execute.ts"
import { readPipeline } from "../../run/tasks/pipeline.ts"
import { looksEndless } from "../../run/tasks/stall.ts"
import { isIdle, labelOfTask, type Task } from "../../run/tasks/task.ts"
import { affectedWorkspaces, cachedBefore, dueTasks } from "../../run/watch/affected.ts"
import type { FileChange } from "../../run/watch/file-tree.ts"
import { ownWrites } from "../../run/watch/own-writes.ts"
import { type WatchScope, watchScope } from "../../run/watch/scope.ts"
import { identityOf, openServers } from "../../run/watch/servers.ts"
import { openWatcher } from "../../run/watch/watcher.ts"
import type { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { type PlanPart, type PreparedRun, prepareRun, type RunRequest, runPrepared } from "./run.ts"

interface WatchRequest extends RunRequest {
  readonly onRunEnd: (report: RunReport) => void
  /** For a project that an edit has left unusable. The watch goes on. */
  readonly onFailure: (failure: Failure) => void
}

/** The project as it was last read. */
interface Reading {
  readonly project: Project
  readonly prepared: PreparedRun
  readonly scope: WatchScope
}

/** Only these decide what is watched. */
const shapesScope = (path: string): boolean => ["package.json", ...denoJsonNames, ".gitignore"].includes(basename(path))

const readingOf = (project: Project, request: RunRequest, scope?: WatchScope): Effect.Effect<Reading, Failure, Host> =>
  Effect.gen(function* () {
    const prepared = yield* prepareRun(project, request)
    if (scope) return { project, prepared, scope }
    const git = yield* openGitView(project)
    const pipeline = (): ReturnType<typeof readPipeline> | undefined =>
      project.root.manifest.pipeline == null ? undefined : readPipeline(project)
    return { project, prepared, scope: yield* attempt(() => watchScope(project, pipeline(), git), ManifestError) }
  })

/** The old reading knows who depended on a workspace that has gone, and the new one who depends on a new one. */
const affectedIn = (
  readings: readonly Reading[],
  script: string,
  paths: readonly string[]
): Effect.Effect<Set<Location>, Failure> =>
  attempt(
    () => new Set(readings.flatMap(({ project, scope }) => [...affectedWorkspaces(project, scope, script, paths)])),
    ManifestError,
    WorkspaceError
  )

const declaresOutputs = ({ plan }: PreparedRun, { workspace, script }: Task): boolean =>
  "pipeline" in plan && Boolean(plan.pipeline.definitionOf(workspace, script)?.outputs.written.length)

const patience = 8000

/** A server that is not marked as one would keep the first run from ending, and edits would do nothing in silence. */
function doubtEnding({ plan }: PreparedRun): Effect.Effect<void, never, Reporter> {
  const suspect = plan.nodes.find((task) => !isIdle(task) && !plan.isPersistent?.(task) && looksEndless(task))
  const advice = `If ${suspect?.script} is not meant to end, give it "persistent": true in the pipeline.`
  return suspect ? report(notice(`Edits take effect only when this run has ended. ${advice}`)) : Effect.void
}

/** Runs a script, and then for ever those of its tasks that edits affect. It fails only if it cannot start. */
export const watchScripts = (
  first: Project,
  { onRunEnd, onFailure, ...given }: WatchRequest
): Effect.Effect<never, Failure, Host | Reporter | ScriptRunner | WorkspaceMapper> =>
  Effect.gen(function* () {
    const servers = yield* openServers
    const watcher = yield* openWatcher
    const writes = ownWrites()
    const request = { ...given, adopt: servers.adopt }
    /** Whether each task passed when it last had its turn. */
    const outcomes = new Map<string, boolean>()
    let reading = yield* readingOf(first, request)
    /** Edits that no run has seen yet. */
    const edited = new Set<string>()
    const note = (changes: readonly FileChange[]): void => {
      for (const { path } of changes) edited.add(path)
    }
    const noteIdle = (changes: readonly FileChange[]): void => {
      writes.whileIdle(changes)
      note(changes)
    }
    const named = (paths: Iterable<string>): string =>
      someOf(
        [...paths].map((path) => locationOf(first.root.path, path)),
        3
      )

    const run = Effect.fnUntraced(function* (part?: PlanPart) {
      const { project, prepared, scope } = reading
      const ran = yield* runPrepared(project, request, prepared, part)
      const statuses = new Map(ran.tasks.map(({ path, id, status }) => [`${path} ${id}`, status]))
      const tasks = part ? [...part.tasks] : prepared.plan.nodes.filter((task) => !isIdle(task))
      for (const task of tasks) {
        const status = statuses.get(`${labelOfTask(task).path} ${task.id}`)
        outcomes.set(identityOf(task), status === "passed" || status === "cached")
      }
      const undeclared = tasks.filter((task) => !declaresOutputs(prepared, task)).map(({ workspace }) => workspace.path)
      const { edits, looping } = writes.afterRun(yield* watcher.look(scope), scope, new Set(undeclared))
      note(edits)
      onRunEnd(ran)
      const advice = "Name what the tasks write in the pipeline's outputs, or in .gitignore."
      if (looping.length > 0)
        yield* report(notice(`Taken for output, as it changes in every run: ${named(looping)}. ${advice}`))
      yield* report(notice("Watching for changes"))
    })

    const rerun = Effect.gen(function* () {
      const before = reading
      const kept = [...edited].some(shapesScope) ? undefined : before.scope
      reading = yield* readingOf(yield* readProject(first.site), request, kept)
      if (!kept) noteIdle(yield* watcher.look(reading.scope))
      const { plan } = reading.prepared
      const affected = yield* affectedIn([before, reading], given.script, [...edited])
      const cause = named(edited)
      edited.clear()
      yield* servers.keepOnly(plan)
      const hasPassed = (task: Task): boolean => servers.isUp(task) || outcomes.get(identityOf(task)) === true
      // Under --bail a failure also stops tasks that no later edit may concern.
      const isStale = (task: Task): boolean =>
        affected.has(task.workspace.location) ||
        !outcomes.has(identityOf(task)) ||
        (first.config.settings.bail === true && !hasPassed(task))
      const due = [...dueTasks(plan, isStale, hasPassed)].filter((task) => !servers.isUp(task))
      if (due.length === 0) return
      yield* report(notice(`\nChanged: ${cause}`))
      const seen = first.config.settings.force ? new Set<Task>() : cachedBefore(plan, new Set(due))
      yield* run({ tasks: new Set([...due, ...seen]), seen })
    })

    yield* watcher.look(reading.scope)
    const doubt = yield* Effect.fork(Effect.delay(doubtEnding(reading.prepared), patience))
    yield* run()
    yield* Fiber.interrupt(doubt)
    for (let isStuck = false; ; ) {
      if (edited.size === 0 || isStuck) yield* watcher.changed(reading.scope)
      noteIdle(yield* watcher.settled(reading.scope))
      if (edited.size === 0) continue
      const outcome = yield* Effect.either(rerun)
      isStuck = outcome._tag === "Left"
      if (outcome._tag === "Left") onFailure(outcome.left)
    }
  }).pipe(Effect.scoped)
