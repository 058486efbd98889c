import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Mailbox from "effect/Mailbox"
import * as Stream from "effect/Stream"
import { layerWith, type Replacements, type Services } from "./layers.ts"
import type { Failure } from "./model/errors.ts"
import type { ProgressEvent } from "./model/events.ts"
import { Reporter } from "./system/host/reporter.ts"

export interface Done<A> {
  readonly _tag: "Done"
  readonly value: A
}

/** Runs a program on services of its own, as a stream of its events that ends with its result. */
export const observe = <A, E, LayerError = never>(
  program: Effect.Effect<A, E, Services>,
  replacements: Omit<Replacements<LayerError>, "Reporter"> = {}
): Stream.Stream<ProgressEvent | Done<A>, E | LayerError | Failure> =>
  Stream.unwrapScoped(
    Effect.gen(function* () {
      const events = yield* Mailbox.make<ProgressEvent | Done<A>, E | LayerError | Failure>()
      const reporter = Layer.succeed(Reporter, { emit: (event) => void events.unsafeOffer(event) })
      yield* program.pipe(
        Effect.provide(layerWith({ ...replacements, Reporter: reporter })),
        Effect.flatMap((value) => events.offer({ _tag: "Done", value })),
        Mailbox.into(events),
        Effect.forkScoped
      )
      return Mailbox.toStream(events)
    })
  )
