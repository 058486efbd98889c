import { Effect, Layer, Option, Tracer } from "effect"
import { expect } from "vitest"
import * as ws from "../src/index.ts"
import { test } from "./support/test.ts"

const at = (box) => ({
  cwd: box.root,
  settings: { registry: box.registry.url, cache: box.path("../cache"), userconfig: `${box.home}/.npmrc` }
})

const pathOf = ({ name, parent }) => (Option.isSome(parent) ? `${pathOf(parent.value)} > ${name}` : name)

/** A program's result, and its spans in the order of their start: each one's path and how it ended. */
async function traced(program, replacements = {}) {
  const spans = []
  const usual = Effect.runSync(Effect.tracer)
  const span = (...facts) => spans[spans.push(usual.span(...facts)) - 1]
  const result = await program.pipe(
    Effect.provide(ws.layerWith(replacements)),
    Effect.withTracer(Tracer.make({ span, context: usual.context })),
    Effect.merge,
    Effect.runPromise
  )
  return {
    result,
    spans: spans.map((each) => `${pathOf(each).replaceAll("ws-effect.", "")}: ${each.status.exit._tag}`)
  }
}

test("an install has one span for each stage, however many packages it has", async ({ box }) => {
  await box.registry.publish({ "leaf@1.0.0": {}, "mid@1.0.0": { dependencies: { leaf: "^1" } } })
  const scripts = { preinstall: "exit 0", postinstall: "exit 0" }
  box.monorepo({ app: { dependencies: { mid: "^1" }, scripts }, lib: { scripts } }, { scripts })
  const { spans } = await traced(ws.install(at(box)))
  const stages = ["load", "preinstall", "resolve", "layout", "fetch", "link", "scripts"]
  expect(spans).toEqual(["install: Success", ...stages.map((stage) => `install > ${stage}: Success`)])
})

test("a failure ends its stage's span, and reaches the caller as the same object", async ({ box }) => {
  box.monorepo({})
  const refusal = new ws.ResolveError({ code: "EPOLICY", message: "Refused" })
  const Resolver = Layer.succeed(ws.Resolver, { resolve: () => Effect.fail(refusal) })
  const { result, spans } = await traced(ws.plan(at(box)), { Resolver })
  expect(spans).toEqual(["plan: Failure", "plan > load: Success", "plan > resolve: Failure"])
  expect(result).toBe(refusal)
})

test("a project that is loaded once serves every pipeline", async ({ box }) => {
  const scripts = { test: "exit 0" }
  box.monorepo({ app: { dependencies: { lib: "^1" }, scripts }, lib: { scripts } })
  const { cwd, settings } = at(box)
  const { result, spans } = await traced(
    Effect.flatMap(ws.loadProject({ cwd, settings: { ...settings, workspaces: true } }), (project) =>
      Effect.all([
        Effect.map(ws.selectWorkspaces(project), (all) => all.map(({ name }) => name)),
        Effect.map(ws.planInstall(project), ({ tree }) => tree.has("node_modules/lib")),
        Effect.map(ws.installProject(project), ({ added }) => added.length),
        Effect.map(ws.runScript(project, { script: "test" }), ({ tasks }) => tasks.map(({ status }) => status)),
        Effect.map(ws.packWorkspaces(project), (packed) => packed.length)
      ])
    )
  )
  expect(result).toEqual([["lib", "app"], true, 2, ["passed", "passed"], 2])
  expect(spans.filter((span) => !span.includes(">"))).toEqual(
    ["load", "select", "plan", "install", "run", "pack"].map((name) => `${name}: Success`)
  )
})
