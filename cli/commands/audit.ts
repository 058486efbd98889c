import * as Effect from "effect/Effect"
import { audit as auditProject } from "../../src/pipelines/audit/audit.ts"
import { fixVulnerabilities } from "../../src/pipelines/audit/fix.ts"
import { reachesLevel } from "../../src/pipelines/audit/report.ts"
import { auditSignatures } from "../../src/pipelines/audit/signatures.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import { referToNpm } from "../arguments/npm-commands.ts"
import type { Handler } from "../command.ts"
import { auditAsText, signaturesAsText, unfixedAsText } from "../render/audit.ts"
import { renderInstall } from "../render/install.ts"
import { usageError } from "../usage-error.ts"
import { workOn } from "./work-on.ts"

const report: Handler = ({ site, settings, terminal }) =>
  Effect.gen(function* () {
    const found = yield* auditProject(yield* openProject(site))
    if (settings.json) terminal.printJson(found)
    else terminal.print(auditAsText(found, terminal.paint))
    return reachesLevel(found, settings["audit-level"]) ? 1 : 0
  }).pipe(Effect.provide(InstallLive))

const fix: Handler = ({ site, settings, terminal }) =>
  Effect.gen(function* () {
    if (settings.force) return yield* referToNpm("audit fix --force", ["audit", "fix", "--force"])
    const { install, report: left, unfixed } = yield* fixVulnerabilities(yield* workOn(site))
    const printJson = (summary: unknown): void => terminal.printJson({ ...Object(summary), audit: left, unfixed })
    renderInstall({ ...terminal, printJson }, settings, install)
    if (!settings.json)
      terminal.print(`\n${auditAsText(left, terminal.paint, true)}${unfixedAsText(unfixed, terminal.paint)}`)
    return reachesLevel(left, settings["audit-level"]) ? 1 : 0
  }).pipe(Effect.provide(InstallLive))

const signatures: Handler = ({ site, settings, terminal }) =>
  Effect.gen(function* () {
    const found = yield* auditSignatures(yield* openProject(site))
    const { invalid, missing } = found
    if (settings.json) terminal.printJson({ invalid, missing })
    else terminal.print(signaturesAsText(found, terminal.paint))
    return invalid.length + missing.length > 0 ? 1 : 0
  }).pipe(Effect.provide(InstallLive))

export const audit: Handler = (invocation) => {
  const action = invocation.args.join(" ")
  if (action === "") return report(invocation)
  if (action === "fix") return fix(invocation)
  return action === "signatures" ? signatures(invocation) : usageError("audit takes only fix or signatures")
}
