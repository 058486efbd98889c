import * as Effect from "effect/Effect"
import type { Failure } from "../../src/model/errors.ts"
import { previewScripts, runScripts } from "../../src/pipelines/run/run.ts"
import { selectionOf } from "../../src/project/selection/selection.ts"
import { openProject, requireManifest } from "../../src/project/workspaces/project.ts"
import { scriptsOf } from "../../src/project/workspaces/scripts.ts"
import type { Workspace } from "../../src/project/workspaces/workspace.ts"
import type { Handler } from "../command.ts"
import { renderFailure } from "../render/failure.ts"
import type { Terminal } from "../render/terminal.ts"
import { sanitize } from "../render/text.ts"
import { isTyped, presentTasks } from "./tasks.ts"
import { workOn } from "./work-on.ts"

function scriptLines({ paint }: Terminal, workspace: Workspace): string[] {
  const { name } = workspace
  const scripts = Object.entries(scriptsOf(workspace))
  if (scripts.length === 0) return [`${paint("bold", sanitize(name))} has no scripts`]
  const describe = ([script, command]: [string, string]): string =>
    `  ${paint("cyan", sanitize(script))}\n    ${sanitize(command).replaceAll("\n", "\n    ")}`
  return [`Scripts in ${paint("bold", sanitize(name))}:`, ...scripts.map(describe)]
}

const listScripts: Handler = ({ site, settings, terminal }) =>
  Effect.gen(function* () {
    const project = yield* Effect.tap(openProject(site), requireManifest)
    const { explicit, packages } = yield* selectionOf(project)
    const isByName = explicit && settings.workspaces !== false
    const scripts = packages.map((workspace) => [workspace.name, scriptsOf(workspace)] as const)
    if (settings.json) terminal.printJson(isByName ? Object.fromEntries(scripts) : scripts[0]?.[1])
    else if (settings.parseable) {
      for (const [name, ofPackage] of scripts) {
        for (const entry of Object.entries(ofPackage)) terminal.print([...(isByName ? [name] : []), ...entry].join(":"))
      }
    } else terminal.print(packages.map((workspace) => scriptLines(terminal, workspace).join("\n")).join("\n\n"))
    return 0
  })

const loadWatch = Effect.promise(() => import("../../src/pipelines/run/watch.ts"))

/** Serves `test`, `start`, `stop` and `restart` too, which name their script themselves. */
export const run: Handler = (invocation) => {
  const [script, ...args] = invocation.command === "run" ? invocation.args : [invocation.command, ...invocation.args]
  if (script === undefined) return listScripts(invocation)
  const repeats = isTyped(invocation, "watch")
  return Effect.flatMap(workOn(invocation.site), (project) =>
    presentTasks(invocation, {
      plan: previewScripts(project, { script, args }),
      repeats,
      run: (options, { sumUp }) => {
        const request = { ...options, script, args, env: { ...options.env, npm_command: invocation.command } }
        if (!repeats) return runScripts(project, request)
        const onFailure = (failure: Failure): void =>
          renderFailure(invocation.terminal, failure, invocation.settings.json)
        return Effect.flatMap(loadWatch, ({ watchScripts }) =>
          watchScripts(project, { ...request, onRunEnd: sumUp, onFailure })
        )
      }
    })
  )
}
