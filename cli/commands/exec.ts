import * as Effect from "effect/Effect"
import { execCommand, planExec } from "../../src/pipelines/run/exec.ts"
import { sourceOf } from "../../src/project/config/config.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { usageError } from "../usage-error.ts"
import { isTyped, presentTasks } from "./tasks.ts"

export const exec: Handler = (invocation) => {
  const { site, settings } = invocation
  // Under `npx -c` the environment holds the very line that started us.
  const call = sourceOf(site.config.sources, "call")?.level === "cli" ? settings.call : undefined
  const [bin, ...args] = invocation.args
  const command = call ?? bin
  if (!command || (call !== undefined && bin !== undefined)) {
    const hint = "As in: ws-effect exec -- eslint --fix ., or ws-effect exec -c 'eslint . | less'."
    return usageError("exec needs either a bin or --call", hint)
  }
  if (isTyped(invocation, "watch")) {
    return usageError("--watch is for run, not for exec", "Flags meant for the bin go after --.")
  }
  const request = { command, args, shell: call !== undefined }
  return Effect.flatMap(openProject(site), (project) =>
    presentTasks(invocation, {
      plan: planExec(project, request),
      run: (options) => execCommand(project, { ...request, ...options })
    })
  )
}
