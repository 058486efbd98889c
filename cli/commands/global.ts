import { delimiter, join } from "node:path"
import * as Effect from "effect/Effect"
import type { Failure } from "../../src/model/errors.ts"
import { withoutSpec } from "../../src/model/spec.ts"
import {
  type GlobalPackage,
  type GlobalSite,
  globalMembers,
  globalSiteOf,
  isFromRegistry
} from "../../src/pipelines/global/folder.ts"
import {
  type GlobalResult,
  type GlobalServices,
  installGlobally,
  uninstallGlobally
} from "../../src/pipelines/global/global.ts"
import { readCheckout } from "../../src/pipelines/global/link-folder.ts"
import { updateGlobally } from "../../src/pipelines/global/update.ts"
import { InstallLive } from "../../src/pipelines/install/install-layers.ts"
import { sourceOf } from "../../src/project/config/config.ts"
import { selectionSettings } from "../../src/project/config/settings/general.ts"
import { withSettings } from "../../src/project/workspaces/project.ts"
import { WorkspaceMapper } from "../../src/project/workspaces/workspace-mapper.ts"
import { entriesOf } from "../../src/system/files/absent.ts"
import { realPathOf } from "../../src/system/files/folders.ts"
import { Host } from "../../src/system/host/host.ts"
import type { GlobalCommand } from "../catalog/global.ts"
import type { Handler, Invocation } from "../command.ts"
import { renderInstall } from "../render/install.ts"
import { sanitize } from "../render/text.ts"
import { usageError } from "../usage-error.ts"

const inGlobalFolder =
  (handler: (site: GlobalSite, invocation: Invocation) => ReturnType<Handler>): Handler =>
  (invocation) => {
    const { sources } = invocation.site.config
    const selector = Object.keys(selectionSettings).find(
      (key) => sourceOf(sources, key)?.level === "cli" && invocation.settings.workspaces !== false
    )
    return selector
      ? usageError(`--${selector} does not go with --global`, "ws-effect link -w <name> links a workspace globally.")
      : Effect.flatMap(globalSiteOf(invocation.site), (site) => handler(site, invocation))
  }

const changing = (
  change: (site: GlobalSite, invocation: Invocation) => Effect.Effect<GlobalResult, Failure, GlobalServices>
): Handler =>
  inGlobalFolder((site, invocation) =>
    Effect.gen(function* () {
      const { terminal, settings } = invocation
      const result = yield* change(site, invocation)
      renderInstall(terminal, settings, result)
      const searched = ((yield* Host).env.PATH ?? "").split(delimiter)
      const hasCommands = !settings["dry-run"] && result.added.length > 0 && entriesOf(site.bin).length > 0
      if (hasCommands && !searched.some((folder) => folder === site.bin || realPathOf(folder) === site.bin)) {
        terminal.log("notice", sanitize(`Global commands are in ${site.bin}, which is not on your PATH.`))
      }
      return 0
    }).pipe(Effect.provide(InstallLive))
  )

/** Has a command for projects read the global folder as one. */
const reading = (load: () => Promise<Handler>, isWanted: (one: GlobalPackage) => boolean): Handler =>
  inGlobalFolder((global, invocation) =>
    Effect.gen(function* () {
      const site = withSettings(global, { global: true, "package-lock-only": false })
      const members = Effect.map(globalMembers(site, isWanted), (found) => ({ ...found, stamps: new Map() }))
      const handler = yield* Effect.promise(load)
      return yield* handler({ ...invocation, site, settings: site.config.settings }).pipe(
        Effect.provideService(WorkspaceMapper, { map: () => members })
      )
    })
  )

const printing = (pathOf: (site: GlobalSite) => string): Handler =>
  inGlobalFolder((site, { terminal }) =>
    Effect.as(
      Effect.sync(() => terminal.print(pathOf(site))),
      0
    )
  )

const ls = reading(
  async () => (await import("./inspect.ts")).ls,
  () => true
)

export const globalHandlers: Readonly<Record<GlobalCommand, Handler>> = {
  // Without an argument, both mean the current package.
  install: changing((site, { args, site: { nearest } }) => installGlobally(site, args.length > 0 ? args : [nearest])),
  uninstall: changing((site, { args, site: { nearest } }) =>
    args.length > 0
      ? uninstallGlobally(site, args.map(withoutSpec))
      : Effect.flatMap(readCheckout(nearest), ({ name }) => uninstallGlobally(site, [name]))
  ),
  update: changing((site, { args }) => updateGlobally(site, args)),
  outdated: reading(async () => (await import("./outdated.ts")).outdated, isFromRegistry),
  ls,
  ll: ls,
  root: printing(({ root }) => join(root, "node_modules")),
  prefix: printing(({ prefix }) => prefix)
}
