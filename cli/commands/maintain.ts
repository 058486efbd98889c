import * as Effect from "effect/Effect"
import { UsageError } from "../../src/model/errors.ts"
import { isSafeName } from "../../src/model/location.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { rebuild as rebuildProject } from "../../src/pipelines/install/rebuild.ts"
import { openProject, withSettings } from "../../src/project/workspaces/project.ts"
import type { Handler } from "../command.ts"
import { ci, install, installing } from "./install.ts"

const updateWithinRanges = installing((names) => ({ update: names.length > 0 ? names : "all" }))

export const update: Handler = (invocation) => {
  const { args, settings } = invocation
  const odd = args.find((name) => !isSafeName(name) || name.includes("@", 1))
  if (odd !== undefined) {
    const hint = `To move to a certain version, run: ws-effect install ${odd}`
    return new UsageError({ code: "EUPDATEARGS", message: `update takes only package names, not "${odd}"`, hint })
  }
  if (!settings.latest && !settings.interactive) return updateWithinRanges(invocation)
  return Effect.flatMap(
    Effect.promise(() => import("./update.ts")),
    ({ updateChosen }) => updateChosen(invocation)
  )
}

export const dedupe: Handler = installing(() => ({ update: "duplicates" }))

export const findDupes: Handler = (invocation) => {
  const site = withSettings(invocation.site, { "dry-run": true })
  return dedupe({ ...invocation, site, settings: site.config.settings })
}

/** The project's own scripts may need the very tools that have just been removed. */
export const prune: Handler = installing(() => ({ skipsOwnScripts: true }))

export const rebuild: Handler = ({ args, site, settings, terminal }) =>
  Effect.gen(function* () {
    yield* rebuildProject(yield* openProject(site), args)
    if (!settings.json && terminal.shows("error")) {
      terminal.print(settings["dry-run"] ? "rebuilt nothing (dry run)" : "rebuilt dependencies successfully")
    }
    return 0
  }).pipe(Effect.provide(InstallLive))

const thenTest =
  (first: Handler): Handler =>
  (invocation) =>
    Effect.gen(function* () {
      yield* first(invocation)
      const { run } = yield* Effect.promise(() => import("./run.ts"))
      return yield* run({ ...invocation, command: "test", args: [] })
    })

export const installTest: Handler = thenTest(install)
export const installCiTest: Handler = thenTest(ci)
