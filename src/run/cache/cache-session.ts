import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { attempt, type Failure, ManifestError, WorkspaceError } from "../../model/errors.ts"
import { locationOf } from "../../model/location.ts"
import { openGitView } from "../../project/git/git-view.ts"
import { readTrees } from "../../project/workspaces/package-graph.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import { foldersByName } from "../../project/workspaces/workspace.ts"
import { type Environment, Host } from "../../system/host/host.ts"
import type { PipelinePlan } from "../tasks/plan-pipeline.ts"
import type { Task } from "../tasks/task.ts"
import { type Claims, openClaims } from "./claims.ts"
import { type Installed, lookAtInstalled } from "./installed.ts"
import type { Disk } from "./key-sources.ts"
import { commandsOf, type Keys, makeKeys, type TaskKey } from "./keys.ts"
import { openLocalCache } from "./local-cache.ts"
import { openOutputOwners, ownerOf } from "./output-owners.ts"
import { contentOf, listOutputs, type OutputArea, outputAt, statsAt } from "./outputs.ts"
import type { Situation } from "./restoration.ts"
import { openRunState, type RunState } from "./run-state.ts"
import { TaskCache, type TaskStore } from "./task-cache.ts"

/** The cache as one run of one project sees it. */
export interface CacheSession extends Disk {
  readonly project: Project
  readonly store: TaskStore
  readonly state: RunState
  readonly keys: Keys
  readonly claims: Claims
  /** The latest look at the installed packages. */
  readonly installed: () => Installed
  readonly lookAgain: () => Installed
}

export interface KeyedTask extends TaskKey {
  readonly task: Task
  readonly area: OutputArea
}

export const openSession = (
  project: Project,
  plan: PipelinePlan,
  env: Environment | undefined
): Effect.Effect<CacheSession, Failure, Host> =>
  Effect.gen(function* () {
    const host = yield* Host
    const { config, root } = project
    const trees = yield* readTrees(root.path)
    const open = Option.getOrUndefined(yield* Effect.serviceOption(TaskCache))?.open ?? openLocalCache
    const [state, owners] = [openRunState(project), openOutputOwners(project)]
    const { digestFile } = state
    const members = new Set(everyPackage(project).map(({ path }) => path))
    const isMember = (folder: string): boolean => members.has(folder)
    const disk: Disk = {
      git: yield* openGitView(project),
      digestFile,
      cacheFolder: config.cacheFolder,
      siblings: foldersByName(project.workspaces),
      owners,
      areaOf: (workspace, script, globs) => ({ root, workspace, script, globs, digestFile, isMember }),
      isMade: (path) => {
        const output = outputAt({ root, digestFile }, path, path, statsAt(path))
        return output !== undefined && owners.isMade(locationOf(root.path, path), contentOf(output))
      }
    }
    let look = lookAtInstalled(project, state)
    const installed = (): Installed => look
    const lookAgain = (): Installed => {
      look = lookAtInstalled(project, state)
      return look
    }
    const around = { host, env, trees, disk, installed }
    const keys = yield* attempt(() => makeKeys(project, plan, around), ManifestError, WorkspaceError)
    return { ...disk, project, store: open(config), state, keys, claims: openClaims(project), installed, lookAgain }
  })

/** A task's outputs as they are now, with what is known of them. */
export function situationOf({ owners }: CacheSession, task: Task, area: OutputArea): Situation {
  const { cleared, commands } = owners.recordOf(area)
  return {
    ...listOutputs(area),
    area,
    ownerOf: ownerOf(owners, area),
    cleared: commands === commandsOf(task) ? cleared : []
  }
}
