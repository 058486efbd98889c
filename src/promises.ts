// The pipelines for code that does not use Effect.
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as pipelines from "./api.ts"
import { layerWith } from "./layers.ts"
import type { ProgressEvent } from "./model/events.ts"
import type { InstallResult } from "./pipelines/install/install.ts"
import type { Plan } from "./pipelines/install/plan.ts"
import type { Packed } from "./pipelines/release/pack.ts"
import type { Publication } from "./pipelines/release/publish.ts"
import type { ProjectOptions } from "./project/workspaces/project.ts"
import type { Workspace } from "./project/workspaces/workspace.ts"
import type { RunReport } from "./run/tasks/execute.ts"
import { Reporter } from "./system/host/reporter.ts"

export interface Control {
  /** Aborting rolls back and stops scripts; once that is done, the promise rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined
  /** If it throws, the work is stopped in the same way, and the promise rejects with what it threw. */
  readonly onEvent?: ((event: ProgressEvent) => void) | undefined
}

async function settle<A>(pipeline: pipelines.Pipeline<A>, { signal, onEvent }: Control): Promise<A> {
  signal?.throwIfAborted()
  const stop = new AbortController()
  const forward = (): void => stop.abort(signal?.reason)
  const emit = (event: ProgressEvent): void => {
    try {
      onEvent?.(event)
    } catch (cause) {
      stop.abort(cause)
    }
  }
  signal?.addEventListener("abort", forward)
  const services = layerWith({ Reporter: Layer.succeed(Reporter, { emit }) })
  // The first step yields, so that the runtime is listening to the signal before any event can abort it.
  const exit = await Effect.runPromiseExit(Effect.andThen(Effect.yieldNow(), Effect.provide(pipeline, services)), stop)
  signal?.removeEventListener("abort", forward)
  if (Exit.isSuccess(exit)) return exit.value
  throw stop.signal.aborted ? stop.signal.reason : Cause.squash(exit.cause)
}

export const install = (options: pipelines.InstallOptions & Control = {}): Promise<InstallResult> =>
  settle(pipelines.install(options), options)

export const plan = (options: pipelines.InstallOptions & Control = {}): Promise<Plan> =>
  settle(pipelines.plan(options), options)

export const run = (options: pipelines.RunOptions & Control): Promise<RunReport> =>
  settle(pipelines.run(options), options)

export const select = (options: ProjectOptions & Control = {}): Promise<readonly Workspace[]> =>
  settle(pipelines.select(options), options)

export const pack = (options: ProjectOptions & Control = {}): Promise<readonly Packed[]> =>
  settle(pipelines.pack(options), options)

export const publish = (options: ProjectOptions & Control = {}): Promise<readonly Publication[]> =>
  settle(pipelines.publish(options), options)
