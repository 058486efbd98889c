// All that a run without a remote cache loads of this folder.
import { type Config, sourceOf } from "../../project/config/config.ts"
import type { SettingName } from "../../project/config/settings/index.ts"
import type { Environment } from "../../system/host/host.ts"

/** Whether a setting comes from a flag or a variable, which no checkout can supply. */
export function isFromCaller({ sources }: Config, name: SettingName): boolean {
  const level = sourceOf(sources, name)?.level
  return level === "cli" || level === "env"
}

/** One of Turborepo's variables, where it holds: it beats a file's setting, but not a flag or a variable of ours. */
export const variableFor = (config: Config, name: SettingName, value: string | undefined): string | undefined =>
  isFromCaller(config, name) ? undefined : value || undefined

/** Undefined where the remote cache is off. There is no default. */
export function remoteAddressOf(config: Config, env: Environment): string | undefined {
  const address = variableFor(config, "remote-cache", env.TURBO_API) ?? config.settings["remote-cache"]
  return config.settings.offline || !address || address === "false" ? undefined : address
}
