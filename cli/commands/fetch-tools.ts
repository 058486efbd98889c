import process from "node:process"
import { createInterface } from "node:readline"
import * as Effect from "effect/Effect"
import type { Failure } from "../../src/model/errors.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import type { ToolsRequest } from "../../src/pipelines/run/exec.ts"
import { type Consent, fetchTools } from "../../src/pipelines/run/fetch-tools.ts"
import type { KeptTools } from "../../src/pipelines/run/kept-tools.ts"
import type { ProjectServices } from "../../src/project/workspaces/project.ts"
import type { Host } from "../../src/system/host/host.ts"
import type { Reporter } from "../../src/system/host/reporter.ts"
import type { Invocation } from "../command.ts"
import { sanitize } from "../render/text.ts"

/** Enter alone agrees; the end of the input does not. */
const confirm = (question: string): Effect.Effect<boolean> =>
  Effect.async((resume) => {
    const prompt = createInterface({ input: process.stdin, terminal: false })
    process.stderr.write(`${question} [Y/n] `)
    prompt.once("close", () => resume(Effect.succeed(false)))
    prompt.once("line", (answer) => {
      resume(Effect.succeed(/^\s*(?:y|$)/i.test(answer)))
      prompt.close()
    })
    return Effect.sync(() => prompt.close())
  })

const consentOf =
  ({ settings, terminal }: Invocation): Consent =>
  (packages) =>
    Effect.suspend(() => {
      if (settings.yes !== undefined) return Effect.succeed(settings.yes)
      const names = sanitize(packages.join(", "))
      terminal.status("")
      if (process.stdin.isTTY && !process.env.CI) return confirm(`Not installed: ${names}. Fetch and run?`)
      terminal.log("warn", `${terminal.paint("yellow", "warn")} Not installed, and will be fetched: ${names}`)
      return Effect.succeed(true)
    })

export const fetchWithConsent = (
  invocation: Invocation,
  request: ToolsRequest
): Effect.Effect<KeptTools, Failure, Host | Reporter | ProjectServices> =>
  fetchTools(invocation.site, request, consentOf(invocation)).pipe(
    Effect.provide(InstallLive),
    Effect.ensuring(Effect.sync(() => invocation.terminal.status("")))
  )
