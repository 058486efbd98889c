import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { layerWith } from "../../src/layers.ts"
import { planScripts, runScripts } from "../../src/pipelines/run/run.ts"
import { loadProject } from "../../src/project/workspaces/project.ts"
import { currentHost, Host } from "../../src/system/host/host.ts"
import { Reporter } from "../../src/system/host/reporter.ts"

/**
 * Uses a sandbox's project in this process, with the live services but for the replacements in `services`. Gives the
 * value or the error, with what was reported meanwhile: `messages` has the warnings and the notices.
 */
export async function inProject(box, use, { settings = {}, env = {}, host = {}, cwd = ".", services = {} } = {}) {
  const events = []
  const facts = {
    ...currentHost(),
    cwd: box.path(cwd),
    home: box.home,
    env: { PATH: process.env.PATH, ...box.env, ...env }
  }
  const layer = layerWith({
    Host: Layer.succeed(Host, { ...facts, ...host }),
    Reporter: Layer.succeed(Reporter, { emit: (event) => events.push(event) }),
    ...services
  })
  const result = await Effect.flatMap(loadProject({ settings }), use).pipe(
    Effect.provide(layer),
    Effect.either,
    Effect.runPromise
  )
  const messagesOf = (...tags) => events.filter(({ _tag }) => tags.includes(_tag)).map(({ message }) => message)
  return {
    value: result.right,
    error: result.left,
    output: events.flatMap(({ chunk }) => (chunk ? Buffer.from(chunk).toString() : [])).join(""),
    warnings: messagesOf("Warning"),
    messages: messagesOf("Warning", "Notice")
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
