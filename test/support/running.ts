import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { planScripts, runScripts } from "../../src/pipelines/run/run.ts"
import { loadProject, ProjectLive } from "../../src/project/workspaces/project.ts"
import { ScriptRunnerLive } from "../../src/run/scripts/script-runner.ts"
import { currentHost } from "../../src/system/host/facts.ts"
import { Host } from "../../src/system/host/host.ts"
import { Reporter } from "../../src/system/host/reporter.ts"

/** Uses a sandbox's project in this process. Gives the value or the error, with what was reported meanwhile. */
export async function inProject(box, use, { settings = {}, env = {}, host = {}, cwd = ".", layer = Layer.empty } = {}) {
  const events = []
  const facts = {
    ...currentHost(),
    cwd: box.path(cwd),
    home: box.home,
    env: { PATH: process.env.PATH, ...box.env, ...env }
  }
  const edges = Layer.mergeAll(
    Layer.succeed(Host, { ...facts, ...host }),
    Layer.succeed(Reporter, { emit: (event) => events.push(event) }),
    layer
  )
  const result = await Effect.flatMap(loadProject({ settings }), use).pipe(
    Effect.provide(Layer.provideMerge(Layer.merge(ProjectLive, ScriptRunnerLive), edges)),
    Effect.either,
    Effect.runPromise
  )
  return {
    value: result.right,
    error: result.left,
    output: events.flatMap(({ chunk }) => (chunk ? Buffer.from(chunk).toString() : [])).join(""),
    messages: events.filter(({ _tag }) => _tag === "Warning" || _tag === "Notice").map(({ message }) => message)
  }
}

const everywhere = (options) => ({ ...options, settings: { workspaces: true, ...options.settings } })

/** `run <script> --ws`. `statuses` maps each task's id to how it ended, and `ran` lists the marks that were left. */
export async function runAll(box, script, { args, ...options } = {}) {
  const result = await inProject(box, (project) => runScripts(project, { script, args }), everywhere(options))
  const statuses = Object.fromEntries(result.value?.tasks.map(({ id, status }) => [id, status]) ?? [])
  return { ...result, statuses, ran: box.marks() }
}

/** `run <script> --ws --dry-run`, by task id. */
export async function planAll(box, script, options = {}) {
  const { value, error } = await inProject(box, (project) => planScripts(project, { script }), everywhere(options))
  if (error) throw error
  return Object.fromEntries(value.map((task) => [task.id, task]))
}
