import * as Effect from "effect/Effect"
import { deploy as deployProject } from "../../src/pipelines/deploy/deploy.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { openProject } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { count, sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

export const deploy: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    const [folder] = args
    if (!folder || args.length > 1) {
      const hint = "As in: ws-effect deploy out -w api"
      return yield* usageError("deploy takes one folder", hint)
    }
    const result = yield* Effect.provide(deployProject(yield* openProject(site), folder), InstallLive)
    const { name, path, siblings, packages } = result
    const content = `${count(siblings.length, "sibling")} and ${count(packages, "package")}`
    if (settings.json) terminal.printJson(result)
    else if (terminal.shows("error")) {
      terminal.print(
        sanitize(`${settings["dry-run"] ? "Would deploy" : "Deployed"} ${name} with ${content} to ${path}`)
      )
    }
    return 0
  })
