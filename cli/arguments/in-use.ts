import { generalSettings, selectionSettings } from "../../src/project/config/settings/general.ts"
import { namesOf } from "../../src/project/config/settings/index.ts"
import { installScriptSettings, layoutSettings } from "../../src/project/config/settings/install.ts"
import { networkSettings } from "../../src/project/config/settings/network.ts"
import type { CommandInfo } from "../command.ts"

export const installingCommands = ["install", "ci", "uninstall", "update", "dedupe", "prune", "deploy", "link"]
export const fetchingCommands = [...installingCommands, "fetch", "publish", "view", "outdated", "audit", "exec", "npx"]

/** Their defaults can do no harm. The last three are also usual names for a script's own flags. */
const harmless = ["loglevel", "color", "progress", "unicode", "output", "parallel", "watch"]

/** Limits on what may be installed, which must not lapse by a slip. */
const guards = ["before", "min-release-age", "allow-git", "allow-remote", "engine-strict", "strict-peer-deps"]

/** Whether a bad value of a setting stops this command line. */
export function settingsUsedBy({ name, settings }: CommandInfo, args: readonly string[]): (setting: string) => boolean {
  const used = new Set<string>([
    ...settings,
    ...namesOf({ ...generalSettings, ...selectionSettings }),
    ...(fetchingCommands.includes(name) ? namesOf(networkSettings) : []),
    ...([...installingCommands, "exec", "npx", "init"].includes(name)
      ? [...namesOf({ ...layoutSettings, ...installScriptSettings }), ...guards]
      : [])
  ])
  const asked = name === "config" || name === "get" ? args : []
  return (setting) => asked.includes(setting) || (used.has(setting) && !harmless.includes(setting))
}
