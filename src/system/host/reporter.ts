import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { ProgressEvent } from "../../model/events.ts"

/** Receives progress. `emit` is synchronous because it is called once per package, and must not throw. */
export class Reporter extends Context.Tag("ws-effect/Reporter")<
  Reporter,
  { readonly emit: (event: ProgressEvent) => void }
>() {}

export const ReporterSilent: Layer.Layer<Reporter> = Layer.succeed(Reporter, { emit: () => {} })

export const report = (...events: readonly ProgressEvent[]): Effect.Effect<void, never, Reporter> =>
  Effect.map(Reporter, ({ emit }) => {
    for (const event of events) emit(event)
  })
