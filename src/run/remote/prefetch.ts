// Asks a distant server for artifacts before their tasks have a slot, so that few slots do not mean few lookups.
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import type * as Scope from "effect/Scope"
import type { HttpError } from "../../packages/http/http.ts"
import { stopwatch } from "../tasks/task-recorder.ts"
import type { Client, Stored } from "./client.ts"

/** Answers wait in memory, and one that is still on its way counts as the largest. A larger one is fetched later. */
const mostBytes = { each: 2 * 1024 * 1024, inAll: 64 * 1024 * 1024 }
/** A server that answers in fewer milliseconds keeps no slot waiting for long enough to pay for a second key. */
const nearby = 8
/** After so many milliseconds, another machine may have uploaded what was missing. */
const missLifetime = 2000

export interface Prefetcher {
  readonly get: (id: string) => Effect.Effect<Stored | undefined, HttpError>
  readonly wantsMore: () => boolean
  /** Returns at once. A failure is reported by `get`. */
  readonly prefetch: (id: string) => Effect.Effect<void>
}

interface Answer {
  readonly stored: Stored | undefined
  readonly age: () => number
}

export const makePrefetcher = (client: Client): Effect.Effect<Prefetcher, never, Scope.Scope> =>
  Effect.map(FiberSet.make(), (fibers) => {
    const held = new Map<string, Effect.Effect<Answer, HttpError>>()
    let heldBytes = 0
    let quickest = Infinity
    const ask: Client["get"] = (id, maxBytes) =>
      Effect.suspend(() => {
        const elapsed = stopwatch()
        return Effect.map(client.get(id, maxBytes), (stored) => {
          quickest = Math.min(quickest, elapsed())
          return stored
        })
      })
    const askEarly = (id: string): Effect.Effect<Answer, HttpError> =>
      ask(id, mostBytes.each).pipe(
        Effect.ensuring(Effect.sync(() => (heldBytes -= mostBytes.each))),
        Effect.map((stored) => {
          heldBytes += stored?.body.length ?? 0
          return { stored, age: stopwatch() }
        })
      )
    return {
      wantsMore: () => quickest >= nearby && heldBytes + mostBytes.each <= mostBytes.inAll,
      prefetch: Effect.fnUntraced(function* (id) {
        heldBytes += mostBytes.each
        const fiber = yield* FiberSet.run(fibers, Effect.interruptible(Effect.either(askEarly(id))))
        held.set(id, Effect.flatten(Fiber.join(fiber)))
      }),
      get: (id) =>
        Effect.suspend(() => {
          const early = held.get(id)
          if (!early) return ask(id)
          held.delete(id)
          return Effect.matchEffect(early, {
            onFailure: (error) => (error.code === "ETOOLARGE" ? ask(id) : Effect.fail(error)),
            onSuccess: ({ stored, age }) => {
              heldBytes -= stored?.body.length ?? 0
              return stored || age() < missLifetime ? Effect.succeed(stored) : ask(id)
            }
          })
        })
    }
  })
