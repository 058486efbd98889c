import { join } from "node:path"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { attempt, type Failure, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { type GitView, openGitView } from "../../project/git/git-view.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { Host } from "../../system/host/host.ts"
import type { TaskDefinition } from "../tasks/pipeline.ts"
import type { PipelinePlan } from "../tasks/plan-pipeline.ts"
import type { Task } from "../tasks/task.ts"
import type { Verdict } from "./dry-run.ts"
import { abridge, differences } from "./key-parts.ts"
import { type Keys, makeKeys, type TaskKey } from "./keys.ts"
import { openLocalCache } from "./local-cache.ts"
import { listOutputs } from "./outputs.ts"
import { readTrees } from "./package-graph.ts"
import { type Destination, outOfPlace, removeStale, restoreOutputs, staleOutputs } from "./restore.ts"
import { openRunState, type RunState } from "./run-state.ts"
import { sourceAtRisk } from "./sources-at-risk.ts"
import { type CacheEntry, type Output, TaskCache, type TaskStore } from "./task-cache.ts"

/** The cache as one run of one project sees it. */
export interface CacheSession {
  readonly project: Project
  readonly store: TaskStore
  readonly state: RunState
  readonly keys: Keys
  readonly git: GitView
}

export interface KeyedTask extends TaskKey {
  readonly task: Task
  readonly definition: TaskDefinition
}

export const openSession = (project: Project, plan: PipelinePlan): Effect.Effect<CacheSession, Failure, Host> =>
  Effect.gen(function* () {
    const host = yield* Host
    const { config } = project
    const trees = yield* readTrees(project.root.path)
    const open = Option.getOrUndefined(yield* Effect.serviceOption(TaskCache))?.open ?? openLocalCache
    const state = openRunState(project)
    const sources = { git: yield* openGitView(project), digestFile: state.digestFile, cacheFolder: config.cacheFolder }
    const keys = yield* attempt(() => makeKeys(project, plan, host, trees, sources), ManifestError, WorkspaceError)
    return { project, store: open(config), state, keys, git: sources.git }
  })

const destinationOf = ({ project, state }: CacheSession, { task, definition }: KeyedTask): Destination => ({
  root: project.root,
  workspace: task.workspace,
  globs: definition.outputs,
  digestFile: state.digestFile
})

/** The result that the task last had here, if that is another than the wanted one. */
function earlierEntry(
  { state, store }: CacheSession,
  { task, key }: KeyedTask
): Effect.Effect<CacheEntry | undefined, SystemError> {
  const lastKey = state.lastKey(task.id)
  return lastKey === undefined || lastKey === key ? Effect.succeed(undefined) : store.get(lastKey)
}

/** What it takes to make the disk as an entry says. */
interface Restoration {
  /** What the task's previous result left, and this one lacks. */
  readonly stale: readonly Output[]
  readonly needed: readonly Output[]
  /** A file among those that may be someone's work, and so rules restoring out. */
  readonly atRisk: string | undefined
}

const restorationOf = (
  session: CacheSession,
  keyed: KeyedTask,
  entry: CacheEntry
): Effect.Effect<Restoration, SystemError> =>
  Effect.flatMap(earlierEntry(session, keyed), (earlier) =>
    attempt(() => {
      const { task, definition } = keyed
      const destination = destinationOf(session, keyed)
      const shared = earlier ? session.keys.otherOutputs(task.workspace, task.script) : []
      const ownOnly = earlier?.outputs.filter(({ path }) => !shared.some((globs) => globs.verdict(path))) ?? []
      const stale = staleOutputs(destination, ownOnly, entry.outputs)
      const needed = outOfPlace(destination, entry.outputs)
      const atRisk = sourceAtRisk(task.workspace.path, definition.inputs, session.git, [...stale, ...needed])
      return { stale, needed, atRisk }
    })
  )

/** Makes the disk as the task would leave it, and gives the entry; undefined on a miss. */
export const restore = (session: CacheSession, keyed: KeyedTask): Effect.Effect<CacheEntry | undefined, SystemError> =>
  Effect.gen(function* () {
    const { store, keys, state } = session
    const entry = yield* store.get(keyed.key)
    if (!entry) return undefined
    const { stale, needed, atRisk } = yield* restorationOf(session, keyed, entry)
    if (atRisk !== undefined) return undefined
    const destination = destinationOf(session, keyed)
    if (stale.length + needed.length > 0) keys.forgetFiles()
    if (stale.length > 0) yield* attempt(() => removeStale(destination, stale))
    if (needed.length > 0) yield* restoreOutputs(store, destination, needed)
    state.recordKey(keyed.task.id, keyed.key)
    return entry
  })

export const save = (
  { store, state }: CacheSession,
  { task, definition, key, parts }: KeyedTask,
  log: CacheEntry["log"]
): Effect.Effect<void, SystemError> =>
  Effect.gen(function* () {
    const folder = task.workspace.path
    const outputs = yield* attempt(() => listOutputs(folder, definition.outputs, state.digestFile))
    const files = outputs.flatMap((one) =>
      one.kind === "file" ? { digest: one.digest, path: join(folder, one.path) } : []
    )
    yield* store.put({ key, parts: abridge(parts), outputs, log }, files)
    state.recordKey(task.id, key)
  })

/** Whether `restore` would succeed, and if not, why. */
export const examine = (session: CacheSession, keyed: KeyedTask): Effect.Effect<Verdict, SystemError> =>
  Effect.gen(function* () {
    const { task, key, parts } = keyed
    const miss = (...reasons: string[]): Verdict => ({ cache: "miss", key, reasons })
    if (session.project.config.settings.force) return miss("--force was given")
    const entry = yield* session.store.get(key)
    if (entry) {
      const { needed, atRisk } = yield* restorationOf(session, keyed, entry)
      if (atRisk !== undefined) return miss(`its cached result would undo changes to ${atRisk}`)
      const isWhole = yield* session.store.holds(needed.flatMap((one) => (one.kind === "file" ? one.digest : [])))
      return isWhole ? { cache: "hit", key, reasons: [] } : miss("its cached outputs are damaged")
    }
    const earlier = yield* earlierEntry(session, keyed)
    if (earlier) return miss(...differences(earlier.parts, parts))
    return miss(session.state.lastKey(task.id) ? "its cached result is gone or damaged" : "it has no cached result yet")
  })
