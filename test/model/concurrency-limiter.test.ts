import { Deferred, Effect, Fiber } from "effect"
import { expect, test } from "vitest"
import { concurrencyLimiter } from "../../src/model/concurrency-limiter.ts"

test("admits two at a time in order, and passes on the turn of one that fails or is interrupted", async () => {
  const limited = concurrencyLimiter(2)
  const started = []
  await Effect.runPromise(
    Effect.gen(function* () {
      const failure = yield* Deferred.make()
      const job = (name) =>
        limited(
          Effect.andThen(
            Effect.sync(() => started.push(name)),
            name === "b" ? failure : Effect.never
          )
        )
      const [a, , c] = yield* Effect.forEach(["a", "b", "c", "d", "e", "f"], (name) => Effect.fork(job(name)))
      const settled = Effect.as(
        Effect.promise(() => new Promise((done) => setTimeout(done, 5))),
        started
      )
      expect(yield* settled).toEqual(["a", "b"])
      yield* Fiber.interrupt(c)
      expect(yield* settled).toEqual(["a", "b"])
      yield* Fiber.interrupt(a)
      yield* Deferred.fail(failure, "failed")
      expect(yield* settled).toEqual(["a", "b", "d", "e"])
    })
  )
})
