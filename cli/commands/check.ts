import * as Effect from "effect/Effect"
import { check as checkProject } from "../../src/pipelines/check/check.ts"
import type { Finding } from "../../src/pipelines/check/finding.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import type { Paint } from "../render/terminal.ts"
import { count, sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

function findingLine({ severity, file, line, message }: Finding, paint: Paint): string {
  const place = file === undefined ? "" : `${paint("bold", sanitize(line ? `${file}:${line}` : file))} `
  return `${severity === "error" ? paint("red", "error") : paint("yellow", "warn ")} ${place}${sanitize(message)}`
}

export const check: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 0) {
      return yield* usageError("check takes no operands", "Select with -w.")
    }
    const result = yield* checkProject(yield* openProject(site))
    const { ok, checked, findings } = result
    if (settings.json) terminal.printJson(result)
    else {
      for (const finding of findings) terminal.print(findingLine(finding, terminal.paint))
      const errors = findings.filter(({ severity }) => severity === "error").length
      const tally = `${count(errors, "error")}, ${count(findings.length - errors, "warning")}`
      terminal.log("notice", `Checked ${count(checked.length, "package")}: ${tally}`)
    }
    return ok ? 0 : 1
  })
