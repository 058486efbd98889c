// Names to the remote cache the tasks that wait only for a slot. Their keys are guesses: each task makes its own when
// it starts, and gets the early answer only if that key is the same.
import * as Effect from "effect/Effect"
import { attempt } from "../../model/errors.ts"
import { type Dag, readyQueue } from "../schedule/ready-queue.ts"
import type { Task } from "../tasks/task.ts"
import type { CacheSession } from "./cache-session.ts"
import type { RemoteStore } from "./remote-store.ts"

export interface LookAhead {
  /** Stands in for the remote store, and looks ahead whenever a task has to ask it. */
  readonly remote: RemoteStore
  /** Keeps track of a task from its start to its end. */
  readonly follow: <A, E, R>(task: Task, work: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
}

export function makeLookAhead(
  { keys, store }: CacheSession,
  remote: RemoteStore,
  plan: Dag<Task>,
  isCached: (task: Task) => boolean
): LookAhead {
  const upcoming = readyQueue(plan)
  const begun = new Set<Task>()
  const prefetchFor = Effect.fnUntraced(function* (task: Task) {
    const key = yield* attempt(() => keys.guessFor(task))
    if (!(yield* store.get(key))) yield* remote.prefetch(key)
  }, Effect.ignore)
  const lookAhead = Effect.gen(function* () {
    while (remote.wantsMore()) {
      const task = upcoming.take()
      if (!task) return
      if (!begun.has(task) && isCached(task)) yield* prefetchFor(task)
    }
  })
  return {
    remote: { ...remote, download: (key) => Effect.zipRight(lookAhead, remote.download(key)) },
    follow: (task, work) =>
      Effect.suspend(() => {
        begun.add(task)
        return Effect.tap(work, () => upcoming.finish(task))
      })
  }
}
