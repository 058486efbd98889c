import type { Config } from "../../project/config/config.ts"
import { globalFolders } from "../../project/config/npm-folders.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import { selectionSettings } from "../../project/config/settings/general.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { HostFacts } from "../../system/host/host.ts"
import { exportedSettings } from "./exported-settings.ts"
import { npmVersion, scriptUserAgent } from "./user-agent.ts"

/** What the settings do to the inherited environment. */
export interface SettingVariables {
  /** The settings whose inherited `npm_config_*` variables are dropped. */
  readonly withheld: readonly string[]
  readonly added: Readonly<Record<string, string>>
}

/** All that starting a script needs to know of its project, as plain data. */
export interface ScriptSetup {
  readonly root: string
  readonly cwd: string
  readonly cacheFolder: string
  readonly shell: string | undefined
  readonly nodeGyp: string | undefined
  readonly variables: SettingVariables
}

/** Inherited, these would make a nested command select or run the same thing again. */
const commandOnly = [...Object.keys(selectionSettings), "if-present", "call", "shard"]

export const variableOf = (key: string): string => `npm_config_${key.replaceAll("-", "_").toLowerCase()}`

/** Where npm's files are, which it tells every script. */
function npmVariables(host: HostFacts, { settings, sources }: Config): Record<string, string> {
  const { prefix } = globalFolders(host, settings)
  const files = sources.flatMap(({ level, file }) =>
    file !== undefined && (level === "user" || level === "global") ? [[variableOf(`${level}config`), file]] : []
  )
  return {
    ...Object.fromEntries(files),
    npm_config_prefix: prefix,
    npm_config_global_prefix: prefix,
    npm_config_npm_version: npmVersion,
    ...(!host.env.HOME && host.home !== undefined && { HOME: host.home })
  }
}

export function settingVariables(host: HostFacts, config: Config): SettingVariables {
  const exported = exportedSettings(config, host.env.npm_command)
  const added = {
    ...npmVariables(host, config),
    ...Object.fromEntries([...exported].map(([key, value]) => [variableOf(key), value])),
    ...(omittedKinds(config.settings, host.env).has("dev") && { NODE_ENV: "production" }),
    ...(config.settings["node-options"] && { NODE_OPTIONS: config.settings["node-options"] })
  }
  return { withheld: [...commandOnly, ...exported.keys()], added }
}

function projectVariables(host: HostFacts, project: Parameters<typeof scriptUserAgent>[1]): SettingVariables {
  const { withheld, added } = settingVariables(host, project.config)
  return { withheld, added: { ...added, npm_config_user_agent: scriptUserAgent(host, project) } }
}

export const setupOf = (
  host: HostFacts,
  {
    root,
    cwd,
    config,
    workspaces = []
  }: Pick<Project, "root" | "cwd" | "config"> & Partial<Pick<Project, "workspaces">>
): ScriptSetup => ({
  root: root.path,
  cwd,
  cacheFolder: config.cacheFolder,
  shell: config.settings["script-shell"],
  nodeGyp: config.settings["node-gyp"],
  variables: projectVariables(host, { root, workspaces, config })
})
