import { join } from "node:path"
import { messageOf, ScriptError, SystemError, systemCodeOf } from "../../model/errors.ts"
import { nameOfFolder } from "../../model/location.ts"
import { labelOf } from "../../model/manifest.ts"
import type { HostFacts } from "../../system/host/host.ts"
import { shellOf } from "../../system/process/shell.ts"
import type { ScriptIdentity } from "./environment.ts"
import type { ScriptResult } from "./script-pool.ts"
import type { ScriptSetup } from "./setup.ts"

const shownLines = 40

export function badExit({ path, manifest, event, command, file }: ScriptIdentity, result: ScriptResult): ScriptError {
  const { exitCode, signal, captured } = result
  const label = labelOf(manifest.name ?? nameOfFolder(path), manifest)
  const ending = signal ? `was killed by ${signal}` : `failed with exit code ${exitCode}`
  const tail = captured.trimEnd().split(/\r?\n/).slice(-shownLines).join("\n")
  return new ScriptError({
    code: "ELIFECYCLE",
    message: [`The ${event} script of ${label} ${ending}: ${command}`, tail].filter(Boolean).join("\n"),
    file: file ?? join(path, "package.json"),
    hint: exitCode === 127 ? "A command was not found. Are the dependencies installed?" : undefined,
    exitCode
  })
}

export const cannotStart = (
  { event, path }: ScriptIdentity,
  { shell }: ScriptSetup,
  host: HostFacts,
  cause: unknown
): SystemError =>
  new SystemError({
    code: systemCodeOf(cause) ?? "ESPAWN",
    message: `Cannot start ${shellOf(shell, host.os, host.env)} for "${event}": ${messageOf(cause)}`,
    file: path,
    hint: shell ? "Check the script-shell setting." : undefined,
    cause
  })
