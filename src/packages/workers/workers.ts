import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import { asSystemError, type SystemError } from "../../model/errors.ts"
import { Host } from "../../system/host/host.ts"
import { EarlyThread } from "./early-thread.ts"
import { JobError } from "./job-error.ts"
import type { BatchCommon, BatchItem, BatchJobName, BatchOutput, JobInput, JobName, JobOutput } from "./jobs.ts"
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
    /** Has all threads work through a list. Every item is tried, and then the first failure is reported. */
    readonly share: <Name extends BatchJobName>(
      name: Name,
      items: readonly BatchItem<Name>[],
      common: BatchCommon<Name>,
      onProgress?: (taken: number) => void
    ) => Effect.Effect<BatchOutput<Name>[], SystemError>
    readonly hasIdleThread: () => boolean
  }
>() {}

const maxThreads = 6

/** What `expected` does not know is a defect. */
const awaited = <A, E>(
  start: () => Promise<unknown>,
  expected: (cause: unknown) => E | undefined
): Effect.Effect<A, E> =>
  Effect.async((resume) => {
    start().then(
      (output) => resume(Effect.succeed(output as A)),
      (cause) => {
        const failure = expected(cause)
        resume(failure ? Effect.fail(failure) : Effect.die(cause))
      }
    )
  })

export const WorkersLive: Layer.Layer<Workers, never, Host> = Layer.scoped(
  Workers,
  Effect.gen(function* () {
    const { cores } = yield* Host
    const early = Option.getOrUndefined(yield* Effect.serviceOption(EarlyThread))
    const pool = yield* Effect.acquireRelease(
      Effect.sync(() => new Pool(Math.min(cores, maxThreads), early)),
      (opened) => Effect.sync(() => opened.close())
    )
    return {
      run: (name, input, moved) =>
        awaited(
          () => pool.run(name, input, moved),
          (cause) => (cause instanceof JobError ? cause : asSystemError(cause))
        ),
      share: (name, items, common, onProgress) =>
        items.length === 0
          ? Effect.succeed([])
          : awaited(() => pool.share({ name, items, common }, onProgress), asSystemError),
      hasIdleThread: () => pool.hasIdleThread()
    }
  })
)
