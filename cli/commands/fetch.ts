import { existsSync } from "node:fs"
import * as Effect from "effect/Effect"
import { lockfilePath } from "../../src/lockfile/lockfiles.ts"
import { fetchPackages } from "../../src/pipelines/install/fetch.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { loadProject, openProject, type ProjectSite } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { count, duration } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

/** A lockfile with no package.json beside it is the one that is meant, whatever project lies above. */
function projectFor(site: ProjectSite): ReturnType<typeof loadProject> {
  const flags = Object.fromEntries(site.config.sources.find(({ level }) => level === "cli")?.values ?? [])
  const standsAlone = !flags.prefix && site.nearest !== site.cwd && existsSync(lockfilePath(site.cwd))
  return standsAlone ? loadProject({ settings: { ...flags, prefix: site.cwd } }) : openProject(site)
}

export const fetch: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    if (args.length > 0) {
      const hint = "It fetches what the lockfile lists. Narrow that with -w or --omit."
      return yield* usageError("fetch takes no packages", hint)
    }
    const result = yield* fetchPackages(yield* projectFor(site))
    const amount = count(result.packages.length, "package")
    if (settings.json) terminal.printJson(result)
    else if (settings["dry-run"]) terminal.print(`would fetch ${amount}`)
    else if (terminal.shows("error")) terminal.print(`fetched ${amount} in ${duration(performance.now())}`)
    return 0
  }).pipe(Effect.provide(InstallLive))
