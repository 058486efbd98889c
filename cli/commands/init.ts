import * as Effect from "effect/Effect"
import { UsageError } from "../../src/model/errors.ts"
import { init as initProject } from "../../src/pipelines/init/init.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { npmLine } from "../arguments/npm-commands.ts"
import type { Handler } from "../command.ts"
import { sanitize } from "../render/text.ts"

export const init: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 0) {
      const selection = settings.workspace.flatMap((path) => ["-w", path])
      const [initializer = "", ...rest] = args
      const hint = `Run: ${npmLine(["init", ...selection, initializer, ...(rest.length > 0 ? ["--", ...rest] : [])])}`
      return yield* new UsageError({ code: "EUNSUPPORTED", message: "ws-effect init runs no initializers", hint })
    }
    const files = yield* Effect.provide(initProject(site), InstallLive)
    if (settings.json) terminal.printJson(files.map(({ path, json }) => ({ path, manifest: json })))
    else if (terminal.shows("error")) {
      const verb = settings["dry-run"] ? "Would write" : "Wrote"
      for (const { path, json } of files) {
        terminal.print(sanitize(`${verb} to ${path}:\n\n${JSON.stringify(json, null, 2)}\n`))
      }
    }
    return 0
  })
