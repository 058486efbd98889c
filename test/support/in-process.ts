import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { loadProject, ProjectLive } from "../../src/project/workspaces/project.ts"
import { currentHost } from "../../src/system/host/facts.ts"
import { Host } from "../../src/system/host/host.ts"
import { Reporter } from "../../src/system/host/reporter.ts"

/**
 * Runs a pipeline on a sandbox's project without starting a process. It gives `value` or `error`, and the messages
 * of the `warnings`.
 */
export async function inProcess(box, pipeline, { settings = {}, cwd = ".", layer = Layer.empty } = {}) {
  const warnings = []
  const env = { PATH: process.env.PATH, ...box.env }
  const edges = Layer.merge(
    Layer.succeed(Host, { ...currentHost(), cwd: box.path(cwd), home: box.home, env }),
    Layer.succeed(Reporter, { emit: (event) => event._tag === "Warning" && warnings.push(event.message) })
  )
  const outcome = await Effect.flatMap(loadProject({ settings }), pipeline).pipe(
    Effect.provide(layer.pipe(Layer.provideMerge(ProjectLive), Layer.provideMerge(edges))),
    Effect.match({ onSuccess: (value) => ({ value }), onFailure: (error) => ({ error }) }),
    Effect.runPromise
  )
  return { ...outcome, warnings }
}
