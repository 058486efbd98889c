import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import { type Extent, overlap } from "./claims.ts"

type OutputLock = <A, E, R>(extent: Extent, work: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>

/** Tasks of one run that share outputs go one after another: nothing else tells which of them made a file. */
export function makeOutputLock(): OutputLock {
  const queue = new Set<{ readonly extent: Extent; readonly done: Deferred.Deferred<void> }>()
  return (extent, work) =>
    Effect.acquireUseRelease(
      Effect.map(Deferred.make<void>(), (done) => {
        const turn = { extent, done, after: [...queue].filter((other) => overlap(extent, other.extent)) }
        queue.add(turn)
        return turn
      }),
      ({ after }) =>
        Effect.zipRight(
          Effect.forEach(after, ({ done }) => Deferred.await(done)),
          work
        ),
      (turn) => {
        queue.delete(turn)
        return Deferred.succeed(turn.done, undefined)
      }
    )
}
