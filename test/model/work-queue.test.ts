import { Deferred, Effect, Exit } from "effect"
import { expect, test } from "vitest"
import { makeWorkQueue } from "../../src/model/work-queue.ts"

const settled = Effect.promise(() => new Promise((done) => setImmediate(done)))

test("works at two things at a time in order, keeps each outcome, and stops with its scope", async () => {
  const [started, stopped] = [[], []]
  await Effect.gen(function* () {
    const enqueue = yield* makeWorkQueue(2)
    const failure = yield* Deferred.make()
    const job = (name, work) =>
      enqueue(
        Effect.sync(() => started.push(name)).pipe(
          Effect.andThen(work),
          Effect.onInterrupt(() => Effect.sync(() => stopped.push(name)))
        )
      )
    job("a", Effect.never)
    const failing = job("b", failure)
    const dying = job("c", Effect.die("defect"))
    const succeeding = job("d", Effect.succeed(4))
    yield* settled
    expect(started).toEqual(["a", "b"])

    yield* Deferred.fail(failure, "no")
    const outcomes = yield* Effect.forEach([succeeding, dying, failing, failing], Effect.exit)
    expect(outcomes).toEqual([Exit.succeed(4), Exit.die("defect"), Exit.fail("no"), Exit.fail("no")])

    for (const name of ["e", "f"]) job(name, Effect.never)
    yield* settled
  }).pipe(Effect.scoped, Effect.runPromise)
  expect([started.join(""), stopped.sort().join("")]).toEqual(["abcde", "ae"])
})
