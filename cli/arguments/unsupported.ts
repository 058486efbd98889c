import { type Warning, warning } from "../../src/model/events.ts"
import { type Config, rawValue, sourceOf } from "../../src/project/config/config.ts"
import { definitionOf } from "../../src/project/config/settings/index.ts"

type Gap = readonly [setting: string, harmless: string, commands: readonly string[], instead: string]

const installing = ["install", "ci", "uninstall", "update", "dedupe", "prune", "deploy"]
const fetching = [...installing, "fetch", "publish", "view", "outdated", "audit", "exec"]

/** npm's settings that would change the outcome if we had them, each with the value at which they would not. */
const gaps: readonly Gap[] = [
  ["install-links", "false", installing, "file: folders are linked, not copied"],
  ["allow-file", "all", installing, "local tarballs are installed whoever asks for them"],
  ["allow-directory", "all", installing, "local folders are linked whoever asks for them"],
  ["format-package-lock", "true", installing, "the lockfile is indented like package.json"],
  ["global-style", "false", installing, "set install-strategy=shallow instead"],
  ["legacy-bundling", "false", installing, "set install-strategy=nested instead"],
  ["shrinkwrap", "true", installing, "set package-lock=false instead"],
  ["also", "null", installing, "set include=dev instead"],
  ["umask", "0", installing, "folders get the umask of the process, and files are 644 or 755"],
  ["rebuild-bundle", "false", ["rebuild"], "bundled packages' scripts never run"],
  ["local-address", "null", fetching, "the system picks the network interface"],
  ["package", "", ["exec"], "exec runs installed bins only; npx downloads them"],
  ["init-module", "", ["init"], "the init-* settings fill in a new package.json"]
]

export function unsupportedSettings(command: string, config: Pick<Config, "sources">): Warning[] {
  return gaps.flatMap(([setting, harmless, commands, instead]) => {
    const source = sourceOf(config.sources, setting)
    if (!source || !commands.includes(command) || definitionOf(setting)) return []
    if (rawValue(config, setting) === harmless) return []
    const named = source.level === "cli" ? `--${setting}` : `${setting} in ${source.file ?? "the environment"}`
    return [warning("WUNSUPPORTED", `${named} is not supported: ${instead}`)]
  })
}

/** Commands that mean the same with `--global`, or for which it names the machine's config file. */
const indifferent = ["config", "get", "set", "view", "cache"]

export const needsGlobalFolder = (command: string, { settings }: Config): boolean =>
  (settings.global || settings.location === "global") && !indifferent.includes(command)
