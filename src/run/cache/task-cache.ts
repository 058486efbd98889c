import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type { SystemError } from "../../model/errors.ts"
import type { Config } from "../../project/config/config.ts"

/** `path` is from the workspace's folder, with forward slashes. */
export type Output =
  | { readonly kind: "file"; readonly path: string; readonly digest: string; readonly executable: boolean }
  /** `isRooted` marks an absolute link into the project, whose `target` is then from the project's root. */
  | { readonly kind: "link"; readonly path: string; readonly target: string; readonly isRooted?: boolean }
  | { readonly kind: "folder"; readonly path: string }

/** What a task that passed left behind. */
export interface CacheEntry {
  readonly key: string
  /** What went into the key, abridged, to tell a later miss what changed. */
  readonly parts: Readonly<Record<string, string>>
  /** What the task made. A folder is listed only if it is empty. */
  readonly outputs: readonly Output[]
  /** What the task found among its outputs and left as it was. The entry holds only where these are the same. */
  readonly kept?: readonly Output[]
  /** The folders that the script is known to empty before it writes. */
  readonly cleared?: readonly string[]
  /** How long the task took, in milliseconds. */
  readonly duration?: number
  /** In the order in which it was written, in base64. */
  readonly log: readonly (readonly [stream: "stdout" | "stderr", bytes: string])[]
}

/** A file's SHA-256 in hex, and its absolute path. */
export interface Transfer {
  readonly digest: string
  readonly path: string
}

export interface TaskStore {
  /** Undefined for an entry that is absent or damaged. */
  readonly get: (key: string) => Effect.Effect<CacheEntry | undefined, SystemError>
  /** Stores the files and then the entry, so that no entry is seen without them. */
  readonly put: (entry: CacheEntry, files: readonly Transfer[]) => Effect.Effect<void, SystemError>
  /** Whether each of these contents is there and whole. */
  readonly holds: (digests: readonly string[]) => Effect.Effect<boolean, SystemError>
  /** Writes stored contents to new files. The caller checks them, and removes what a failure leaves. */
  readonly fetch: (files: readonly Transfer[]) => Effect.Effect<void, SystemError>
}

/** Where tasks' results are kept. A run uses the local cache unless this service is provided. */
export class TaskCache extends Context.Tag("ws-effect/TaskCache")<
  TaskCache,
  { readonly open: (config: Config) => TaskStore }
>() {}
