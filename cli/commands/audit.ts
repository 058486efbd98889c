import * as Effect from "effect/Effect"
import { audit as auditProject } from "../../src/pipelines/audit/audit.ts"
import { reachesLevel } from "../../src/pipelines/audit/report.ts"
import { install } from "../../src/pipelines/install/install.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import { referToNpm } from "../arguments/npm-commands.ts"
import type { Handler } from "../command.ts"
import { auditAsText } from "../render/audit.ts"
import { renderInstall } from "../render/install.ts"
import { usageError } from "../usage-error.ts"

export const audit: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const fixes = args[0] === "fix"
    if (args[0] === "signatures") return yield* referToNpm("audit signatures", ["audit", ...args])
    if (fixes && settings.force) return yield* referToNpm("audit fix --force", ["audit", "fix", "--force"])
    if (args.length > Number(fixes)) return yield* usageError("audit takes only fix")
    const project = yield* openProject(site)
    const before = yield* auditProject(project)
    const fixable = Object.values(before.vulnerabilities).filter(({ fixAvailable }) => fixAvailable === true)
    const result = fixes ? yield* install(project, { update: fixable.map(({ name }) => name) }) : undefined
    const report = result && fixable.length > 0 ? yield* auditProject(project, result.tree) : before
    const printJson = (summary: unknown): void => terminal.printJson({ ...Object(summary), audit: report })
    if (result) renderInstall({ ...terminal, printJson }, settings, result)
    if (!settings.json) terminal.print(auditAsText(report, terminal.paint))
    else if (!result) terminal.printJson(report)
    return reachesLevel(report, settings["audit-level"]) ? 1 : 0
  }).pipe(Effect.provide(InstallLive))
