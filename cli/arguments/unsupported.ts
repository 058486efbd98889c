import { type Warning, warning } from "../../src/model/events.ts"
import { type Config, rawValue, sourceOf } from "../../src/project/config/config.ts"
import { definitionOf } from "../../src/project/config/settings/index.ts"
import { counterpartOf, isForScripts, isKnownForeign } from "./foreign.ts"
import { fetchingCommands as fetching, installingCommands as installing } from "./in-use.ts"
import { arityOf } from "./parse.ts"

type Gap = readonly [setting: string, harmless: string, commands: readonly string[], instead: string]

/** npm's settings that would change the outcome if we had them, each with the value at which they would not. */
const gaps: readonly Gap[] = [
  ["install-links", "false", installing, "file: folders are linked, not copied"],
  ["allow-file", "all", installing, "local tarballs are installed whoever asks for them"],
  ["allow-directory", "all", installing, "local folders are linked whoever asks for them"],
  ["format-package-lock", "true", installing, "the lockfile is indented like package.json"],
  ["user-agent", "", fetching, "only scripts see it, and requests name ws-effect"],
  ["versions", "false", ["version"], "--version prints the version of ws-effect"],
  ["include-staged", "false", installing, "only published versions are installed"],
  ["strict-npmrc", "false", installing, "unknown keys are handed to scripts"],
  ["logs-dir", "null", installing, "no log files are written"],
  ["timing", "false", installing, "no timing file is written"],
  ["global-ignore-file", "", ["pack", "publish"], "only the package's own ignore files and files field count"],
  ["include-attestations", "false", ["audit"], "the report holds no attestations"],
  ["umask", "0", installing, "folders get the umask of the process, and files are 644 or 755"],
  ["rebuild-bundle", "false", ["rebuild"], "bundled packages' scripts never run"],
  ["local-address", "null", fetching, "the system picks the network interface"],
  ["init-module", "", ["init"], "the init-* settings fill in a new package.json"]
]

export const unsupportedNames: readonly string[] = gaps.map(([setting]) => setting)

function gapWarnings(command: string, config: Pick<Config, "sources">): Warning[] {
  return gaps.flatMap(([setting, harmless, commands, instead]) => {
    const source = sourceOf(config.sources, setting)
    if (!source || !commands.includes(command) || definitionOf(setting)) return []
    // Whatever started us has left its own name in the environment.
    if (rawValue(config, setting) === harmless || (setting === "user-agent" && source.level === "env")) return []
    const named = source.level === "cli" ? `--${setting}` : `${setting} in ${source.file ?? "the environment"}`
    return [warning("WUNSUPPORTED", `${named} is not supported: ${instead}`)]
  })
}

function foreignFlagWarnings({ sources }: Pick<Config, "sources">): Warning[] {
  const flags = sources.flatMap(({ level, values }) => (level === "cli" ? [...values] : []))
  return flags.flatMap(([name, [value]]) => {
    if (arityOf(name) || isForScripts(name)) return []
    const isOff = value === "false" && isKnownForeign(name)
    const flag = `${name.length > 1 ? "--" : "-"}${isOff ? "no-" : ""}${name}`
    const instead = counterpartOf(flag.replace(/^-+/, ""))
    const variable = `npm_config_${name.replaceAll("-", "_").toLowerCase()}`
    const advice = instead ?? (isKnownForeign(name) ? undefined : "A script's arguments go after --")
    return [warning("WUNSUPPORTED", `${flag} only sets ${variable} for scripts${advice ? `. ${advice}` : ""}`)]
  })
}

/** Names the flags and settings that were given and do nothing. */
export const unsupportedSettings = (command: string, config: Pick<Config, "sources">): Warning[] => [
  ...gapWarnings(command, config),
  ...foreignFlagWarnings(config)
]

/** Commands that mean the same with `--global`, or for which it names the machine's config file. */
const indifferent = ["config", "get", "set", "view", "cache", "run", "exec", "npx", "link"]

export const needsGlobalFolder = (command: string, { settings }: Config): boolean =>
  (settings.global || settings.location === "global") && !indifferent.includes(command)
