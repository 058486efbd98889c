import * as Effect from "effect/Effect"
import { workspacesInfo } from "../../src/pipelines/inspect/workspaces-info.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { sanitize, table } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

export const workspaces: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 1 || !["info", "list", "ls"].includes(args[0] ?? "info")) {
      const hint = "To run a command in every workspace, add --ws to it."
      return yield* usageError("workspaces takes only info", hint)
    }
    const found = yield* workspacesInfo(yield* openProject(site))
    if (settings.json) terminal.printJson(found)
    else if (found.length === 0) terminal.log("notice", "There are no workspaces to show.")
    else {
      const head = ["Name", "Version", "Path", "Private", "Groups", "Depends on"]
      const rows = found.map(({ name, version, path, groups, dependencies, ...rest }) =>
        [name, version ?? "", path, rest.private ? "yes" : "", groups.join(", "), dependencies.join(", ")].map(sanitize)
      )
      terminal.print(table([head.map((title) => terminal.paint("bold", title)), ...rows]).join("\n"))
    }
    return 0
  })
