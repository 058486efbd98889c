import * as Effect from "effect/Effect"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { linkGlobally, linkInto } from "../../src/pipelines/link/link.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { sanitize } from "../render/text.ts"

export const link: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const project = yield* openProject(site)
    const links = yield* args.length > 0 ? linkInto(project, args) : linkGlobally(project)
    const verb = settings["dry-run"] ? "would link" : "linked"
    if (settings.json) terminal.printJson(links)
    else if (terminal.shows("error")) {
      for (const { path, target } of links) terminal.print(sanitize(`${verb} ${path} -> ${target}`))
    }
    return 0
  }).pipe(Effect.provide(InstallLive))
