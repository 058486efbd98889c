import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { parseShard } from "../../project/config/settings/run.ts"
import { type Readers, selectionOf } from "../../project/selection/selection.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { DryRunTask } from "../../run/cache/dry-run.ts"
import { isIdle, type Task } from "../../run/tasks/task.ts"
import type { Host } from "../../system/host/host.ts"

interface ShardListing {
  /** `k/n`. */
  readonly shard: string
  /** The ids of its selected tasks, without what they depend on. */
  readonly tasks: readonly string[]
}

export interface SelectedTasks {
  /** One for each selected workspace, or for each that is in this shard. */
  readonly asked: readonly Task[]
  /** The workspaces that `-w` named, in that order. */
  readonly named: readonly Workspace[]
  /** Under `--shard`, the whole split. */
  readonly shards?: readonly ShardListing[] | undefined
}

/** What `--dry-run` shows. */
export interface Preview extends Pick<SelectedTasks, "shards"> {
  readonly tasks: readonly DryRunTask[]
}

export const selectTasks = (
  project: Project,
  taskFor: (workspace: Workspace, at: number, all: readonly Workspace[]) => Task,
  readers?: Readers
): Effect.Effect<SelectedTasks, ManifestError | WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    const { packages, named = [] } = yield* selectionOf(project, readers)
    const asked = yield* attempt(() => packages.map(taskFor), ManifestError, WorkspaceError)
    const shard = parseShard(project.config.settings.shard ?? "")
    if (!shard) return { asked, named }
    const { shardTasks } = yield* Effect.promise(() => import("../../run/tasks/shards.ts"))
    const split = yield* attempt(() => shardTasks(project, asked, shard.total), ManifestError, WorkspaceError)
    const shards = split.map((tasks, at) => ({
      shard: `${at + 1}/${shard.total}`,
      tasks: tasks.filter((task) => !isIdle(task)).map(({ id }) => id)
    }))
    return { asked: split[shard.index - 1] ?? [], named, shards }
  })
