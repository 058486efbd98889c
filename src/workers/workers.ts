import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Host } from "../host/host.ts"
import { asSystemError, type SystemError } from "../model/errors.ts"
import { JobError } from "./job-error.ts"
import type { JobInput, JobName, JobOutput } from "./jobs.ts"
import { Pool } from "./pool.ts"

export class Workers extends Context.Tag("ws-effect/Workers")<
  Workers,
  {
    /** `moved` names bytes in the input that the caller gives up, which saves copying them. */
    readonly run: <Name extends JobName>(
      name: Name,
      input: JobInput<Name>,
      moved?: Uint8Array
    ) => Effect.Effect<JobOutput<Name>, JobError | SystemError>
    /** Starts the threads ahead of a lot of work. */
    readonly prepare: Effect.Effect<void>
  }
>() {}

const maxThreads = 6

export const WorkersLive: Layer.Layer<Workers, never, Host> = Layer.scoped(
  Workers,
  Effect.gen(function* () {
    const { cores } = yield* Host
    const pool = yield* Effect.acquireRelease(
      Effect.sync(() => new Pool(Math.min(cores, maxThreads))),
      (opened) => Effect.sync(() => opened.close())
    )
    return {
      prepare: Effect.sync(() => pool.start()),
      run: <Name extends JobName>(name: Name, input: JobInput<Name>, moved?: Uint8Array) =>
        Effect.async<JobOutput<Name>, JobError | SystemError>((resume) => {
          pool.run(name, input, moved).then(
            (output) => resume(Effect.succeed(output as JobOutput<Name>)),
            (cause) => {
              const failure = cause instanceof JobError ? cause : asSystemError(cause)
              resume(failure ? Effect.fail(failure) : Effect.die(cause))
            }
          )
        })
    }
  })
)

export function inBatches<A>(items: readonly A[], size: number): A[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size))
}
