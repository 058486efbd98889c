import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import type * as Scope from "effect/Scope"
import { Host } from "../../system/host/host.ts"
import { type FileChange, fileTree } from "./file-tree.ts"
import { openNotifier } from "./notifier.ts"
import type { WatchScope } from "./scope.ts"

export interface Watcher {
  /** Looks at every file now, and gives what has changed since the last look. */
  readonly look: (scope: WatchScope) => Effect.Effect<FileChange[]>
  /** Waits for a change. */
  readonly changed: (scope: WatchScope) => Effect.Effect<void>
  /** Waits for a burst of changes to end, and gives them. */
  readonly settled: (scope: WatchScope) => Effect.Effect<FileChange[]>
}

const quietMilliseconds = 150
/** Something may write without pause, and a git that crashed leaves its lock. */
const longestBurst = 5000
/** Polling takes at most a fifth of one core. */
const restPerScan = 4

export const openWatcher: Effect.Effect<Watcher, never, Host | Scope.Scope> = Effect.gen(function* () {
  const host = yield* Host
  const stirs = yield* Queue.dropping<void>(1)
  const notifier = yield* Effect.acquireRelease(
    Effect.sync(() => openNotifier(host, () => stirs.unsafeOffer(undefined))),
    ({ close }) => Effect.sync(close)
  )
  const tree = fileTree(notifier)
  let scanTook = 0
  const scanStirred = (scope: WatchScope): number => {
    const startedAt = Date.now()
    const found = tree.scan(scope, notifier.takeStirred())
    scanTook = Date.now() - startedAt
    return found
  }
  return {
    look: (scope) =>
      Effect.sync(() => {
        notifier.takeStirred()
        tree.scan(scope)
        return tree.takeChanges()
      }),
    changed: Effect.fnUntraced(function* (scope) {
      do {
        if (!notifier.isPolling()) yield* Queue.take(stirs)
        yield* Effect.sleep(Math.max(notifier.isPolling() ? 2 * quietMilliseconds : 20, scanTook * restPerScan))
      } while (scanStirred(scope) === 0)
    }),
    settled: Effect.fnUntraced(function* (scope) {
      const giveUpAt = Date.now() + longestBurst
      do yield* Effect.sleep(quietMilliseconds)
      while ((scanStirred(scope) > 0 || scope.isGitBusy()) && Date.now() < giveUpAt)
      return tree.takeChanges()
    })
  }
})
