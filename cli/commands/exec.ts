import * as Effect from "effect/Effect"
import { type ExecRequest, execCommand, planExec, type ToolsRequest } from "../../src/pipelines/run/exec.ts"
import { openForExec } from "../../src/pipelines/run/exec-project.ts"
import { sourceOf } from "../../src/project/config/config.ts"
import { Host } from "../../src/system/host/host.ts"
import type { Handler, Invocation } from "../command.ts"
import { usageError } from "../usage-error.ts"
import { isTyped, presentTasks } from "./tasks.ts"

/** Loads the installer only for a tool that is not kept, or that may have a newer release. */
const toolsFor = Effect.fnUntraced(function* (invocation: Invocation, request: ToolsRequest) {
  const { keptTools } = yield* Effect.promise(() => import("../../src/pipelines/run/kept-tools.ts"))
  const kept = keptTools(invocation.site.config, yield* Host, request.specs)
  if (kept && (kept.command !== undefined || !request.needsCommand)) return kept
  const { fetchWithConsent } = yield* Effect.promise(() => import("./fetch-tools.ts"))
  return yield* fetchWithConsent(invocation, request)
})

export const executing =
  (request: ExecRequest): Handler =>
  (invocation) =>
    Effect.flatMap(openForExec(invocation.site), (project) =>
      presentTasks(invocation, {
        plan: planExec(project, request),
        run: (options) =>
          execCommand(project, { ...request, ...options, fetch: (tools) => toolsFor(invocation, tools) })
      })
    )

export const exec: Handler = (invocation) => {
  const { site, settings, command: name } = invocation
  // Under `npx -p x -c` the environment holds the very line that started us, and its packages.
  const isFlag = (key: string): boolean => sourceOf(site.config.sources, key)?.level === "cli"
  const call = isFlag("call") ? settings.call : undefined
  const [bin, ...args] = invocation.args
  const command = call ?? bin
  if (!command || (call !== undefined && bin !== undefined)) {
    const hint = `As in: ws-effect ${name} -- eslint --fix ., or ws-effect ${name} -c 'eslint . | less'.`
    return usageError(`${name} needs either a bin or --call`, hint)
  }
  if (isTyped(invocation, "watch")) {
    return usageError(`--watch is for run, not for ${name}`, "Flags meant for the bin go after --.")
  }
  const packages = isFlag("package") ? settings.package : []
  return executing({ command, args, packages, shell: call !== undefined })(invocation)
}
