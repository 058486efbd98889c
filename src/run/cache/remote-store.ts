import type * as Effect from "effect/Effect"
import type { CacheSession } from "./cache-session.ts"
import type { CacheEntry, TaskStore, Transfer } from "./task-cache.ts"

/** An entry, and where its files' contents can be had. */
export interface Offer {
  readonly entry: CacheEntry
  readonly contents: Pick<TaskStore, "holds" | "fetch">
}

/** Results that other machines share, asked for when the local store has none. It reports its own troubles. */
export interface RemoteStore {
  readonly download: (key: string) => Effect.Effect<Offer | undefined>
  /** Whether it would pay to name another key before its download. */
  readonly wantsMore: () => boolean
  readonly prefetch: (key: string) => Effect.Effect<void>
  /** Returns at once. `files` are the entry's outputs as they lie in the project. */
  readonly upload: (entry: CacheEntry, files: readonly Transfer[], origin: Origin) => Effect.Effect<void>
  /** Waits for the uploads. Those that are left when the run's scope ends are dropped. */
  readonly drain: Effect.Effect<void>
}

/** Where an upload gets its files, since a later task may have changed those in the project. */
export interface Origin {
  readonly store: Pick<TaskStore, "fetch">
  /** Where the names of temporary files start. */
  readonly prefix: string
}

export interface SharingSession extends CacheSession {
  readonly remote: RemoteStore | undefined
}
