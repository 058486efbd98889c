// Plays one random history in two checkouts: through the cache in one, and by calling the scripts in the other.
import { cpSync, existsSync, readdirSync, renameSync } from "node:fs"
import { basename, join } from "node:path"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { expect } from "vitest"
import { runScripts } from "../../../../src/pipelines/run/run.ts"
import { checkoutPath } from "../../../../src/run/cache/run-state.ts"
import { ScriptRunner } from "../../../../src/run/scripts/script-runner.ts"
import { Host } from "../../../../src/system/host/host.ts"
import { Reporter } from "../../../../src/system/host/reporter.ts"
import { inProject } from "../../../support/running.ts"
import { list, read, remove, tools, write } from "./tools.ts"

const names = ["lib", "app"]
const pipeline = {
  build: { dependsOn: ["^build"], outputs: ["dist/**"] },
  format: { outputs: ["src/**"] },
  docs: { outputs: ["../../site/**"] }
}

function create(top, { ignores }) {
  const scripts = { build: "build", format: "format", docs: "docs" }
  write(join(top, "package.json"), JSON.stringify({ workspaces: ["packages/*"], pipeline }))
  write(join(top, ".gitignore"), ignores)
  for (const name of names) {
    const dependencies = name === "app" ? { lib: "*" } : {}
    write(
      join(top, "packages", name, "package.json"),
      JSON.stringify({ name, version: "1.0.0", scripts, dependencies })
    )
    write(join(top, "packages", name, "src/a"), "ONE")
  }
}

const treeOf = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { withFileTypes: true }).map((entry) => {
      const path = join(folder, entry.name)
      return [entry.name, entry.isDirectory() ? treeOf(path) : read(path)]
    })
  )

const branches = [{ a: "ONE" }, { a: "TWO", b: "ONE" }]

/** What a person does. */
function act(top, { kind, workspace, path, text, branch }) {
  const folder = join(top, "packages", workspace)
  if (kind === "write") write(join(folder, path), text)
  if (kind === "remove") remove(join(folder, path))
  if (kind !== "switch") return
  remove(join(folder, "src"))
  for (const [name, content] of Object.entries(branches[branch])) write(join(folder, "src", name), content)
}

/** The reference. `run.happened` says whether the cached side ran the script in which something was to happen. */
function runPlainly(top, run, manner) {
  for (const name of names) {
    const script = tools[run.script](join(top, "packages", name), run.env, manner[name])
    script.next()
    const event = run.happened && run.during.in === name ? run.during.event : undefined
    if (event?.kind === "kill") return
    if (event?.kind === "run") runPlainly(top, event, manner)
    else if (event) act(top, event)
    if (script.next().value !== 0) return
  }
}

/** Notes the checkout's records, and gives the way to put them back as a killed process would have left them. */
function freezeRecords(project, aside) {
  const [made, claims] = ["made-v1", "claims-v1"].map((suffix) => checkoutPath(project, suffix))
  const held = list(claims).map((name) => read(join(claims, name)))
  if (existsSync(made)) cpSync(made, aside, { recursive: true })
  return () => {
    remove(made)
    if (existsSync(aside)) renameSync(aside, made)
    for (const [at, text] of held.entries()) write(join(claims, `${2 ** 30}-${at}`), text)
  }
}

async function runCached(world, run) {
  const { project, host, manner, counts } = world
  let afterKill = null
  const runScript = async ({ path }) => {
    const script = tools[run.script](path, run.env, manner[basename(path)])
    script.next()
    const event = run.during?.in === basename(path) ? run.during.event : undefined
    if (event) run.happened = true
    if (event?.kind === "kill") afterKill = freezeRecords(project, `${project.root.path}-records`)
    else if (event?.kind === "run") await runCached(world, event)
    else if (event) act(project.root.path, event)
    return { exitCode: afterKill ? 137 : script.next().value, signal: undefined, captured: "" }
  }
  const services = Layer.mergeAll(
    Layer.succeed(Host, { ...host, env: run.env }),
    Layer.succeed(Reporter, { emit: () => {} }),
    Layer.succeed(ScriptRunner, { run: (request) => Effect.promise(() => runScript(request)) })
  )
  const { tasks } = await Effect.runPromise(Effect.provide(runScripts(project, { script: run.script }), services))
  afterKill?.()
  for (const { status } of tasks) counts[status] = (counts[status] ?? 0) + 1
}

export async function play(box, { steps, manner, ignores }, counts) {
  const [cached, plain] = [box.path("cached"), box.path("plain")]
  for (const top of [cached, plain]) create(top, { ignores })
  const settings = { workspaces: true, cache: box.path("cache") }
  const opened = await inProject(box, (project) => Effect.all({ project: Effect.succeed(project), host: Host }), {
    cwd: "cached",
    settings
  })
  try {
    for (const [at, step] of JSON.parse(JSON.stringify(steps)).entries()) {
      if (step.kind === "run") {
        await runCached({ ...opened.value, manner, counts }, step)
        runPlainly(plain, step, manner)
      } else for (const top of [cached, plain]) act(top, step)
      expect(treeOf(cached), `after step ${at}`).toEqual(treeOf(plain))
    }
  } finally {
    box.remove("cached", "plain", "cache")
  }
}
