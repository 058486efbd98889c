import * as Effect from "effect/Effect"
import { importLockfile } from "../../src/pipelines/import/import.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { importReport } from "../render/import.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

export const importCommand: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 1) return yield* usageError("import takes one lockfile at most", "See ws-effect import --help.")
    const result = yield* importLockfile(yield* openProject(site), args[0])
    if (settings.json) terminal.printJson(result)
    else if (terminal.shows("error")) {
      for (const line of importReport(result, settings["dry-run"])) terminal.print(sanitize(line))
    }
    return 0
  }).pipe(Effect.provide(InstallLive))
