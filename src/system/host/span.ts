import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type { InstallStage } from "../../model/events.ts"

type PipelineName = "install" | "plan" | "run" | "select" | "pack" | "publish"
type SpanName = PipelineName | InstallStage | "load" | "preinstall" | "layout"

/** A span for a pipeline or one of its stages. Never one for a package: an install has thousands. */
export const inSpan = <A, E, R>(name: SpanName, body: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.withSpan(body, `ws-effect.${name}`, { captureStackTrace: false }).pipe(
    // Inside a span Effect wraps each error in a proxy, and callers may compare theirs by identity.
    Effect.mapErrorCause(Cause.map(Cause.originalError))
  )
