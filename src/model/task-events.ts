export type TaskStatus = "passed" | "cached" | "failed" | "skipped" | "stopped"

/** One script of one workspace, with its pre and post. */
export interface TaskLabel {
  /** `name#script`. */
  readonly id: string
  readonly workspace: string
  /** The workspace's folder, from the project's root. */
  readonly path: string
  readonly script: string
  /** Present for a server or a watcher, which is not meant to end. */
  readonly persistent?: true
}

/** Where a task's result came from. */
export interface CacheHit {
  readonly source: "local" | "remote"
  /** How long the task took when it ran, in milliseconds; 0 if the result does not say. */
  readonly saved: number
}

export interface TaskResult extends TaskLabel {
  readonly status: TaskStatus
  /** In milliseconds. */
  readonly duration: number
  /** Absent unless the task ended by itself. */
  readonly exitCode?: number
  /** Why it failed, was skipped or was stopped. */
  readonly reason?: string
  /** Present for a cached task. */
  readonly cache?: CacheHit
}

export type TaskEvent =
  | { readonly _tag: "TasksPlanned"; readonly tasks: readonly TaskLabel[] }
  | { readonly _tag: "ScriptStarted"; readonly id: string; readonly event: string; readonly command: string }
  /** Chunks come as the script wrote them, or as the cache kept them: a line may span several. */
  | {
      readonly _tag: "TaskOutput"
      readonly id: string
      readonly stream: "stdout" | "stderr"
      readonly chunk: Uint8Array
    }
  | { readonly _tag: "TaskEnded"; readonly result: TaskResult }

const taskTags: ReadonlySet<string> = new Set(["TasksPlanned", "ScriptStarted", "TaskOutput", "TaskEnded"])

export const isTaskEvent = (event: { readonly _tag: string }): event is TaskEvent => taskTags.has(event._tag)
