import * as Effect from "effect/Effect"
import { init as initProject } from "../../src/pipelines/init/init.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import type { Handler } from "../command.ts"
import { sanitize } from "../render/text.ts"

const fromTemplate: Handler = ({ site, settings, terminal }) =>
  Effect.gen(function* () {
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

export const init: Handler = (invocation) =>
  invocation.args.length === 0
    ? fromTemplate(invocation)
    : Effect.flatMap(
        Effect.promise(() => import("./create.ts")),
        ({ create }) => create(invocation)
      )
