import { productVersion } from "../../model/product.ts"
import { redact } from "../../model/redact.ts"
import type { Config } from "../../project/config/config.ts"
import { omittedKinds } from "../../project/config/omitted.ts"
import { selectionSettings } from "../../project/config/settings/general.ts"
import { definitionOf, type SettingName } from "../../project/config/settings/index.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { HostFacts } from "../../system/host/host.ts"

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

/** Our settings that npm knows too and that hold for a nested command as well. The rest would make npm warn. */
const sharedSettings: ReadonlySet<string> = new Set(
  `registry proxy https-proxy noproxy cafile ca strict-ssl offline prefer-offline prefer-online maxsockets git
  fetch-retries fetch-retry-factor fetch-retry-mintimeout fetch-retry-maxtimeout fetch-timeout userconfig globalconfig
  loglevel script-shell node-options ignore-scripts foreground-scripts dry-run os cpu libc omit include tag access
  legacy-peer-deps engine-strict save-exact save-prefix yes`.split(/\s+/)
)

/** Inherited, these would make a nested command select or run the same thing again. */
const commandOnly = [...Object.keys(selectionSettings), "if-present", "call", "shard"]

const variableOf = (key: string): string => `npm_config_${key.replaceAll("-", "_").toLowerCase()}`

const isCredential = (key: string, value: string): boolean =>
  /^[_@/]|:|token|passw(?:or)?d|secret|(?:^|[-_])auth$/i.test(key) || redact(value) !== value

function exportedSettings({ sources, settings }: Config): Map<string, string> {
  const exported = new Map<string, string>()
  for (const { level, values } of sources.toReversed()) {
    for (const [written, texts] of values) {
      const key = written.replaceAll("_", "-").toLowerCase()
      const definition = definitionOf(key)
      if (definition && !sharedSettings.has(key)) continue
      const text = definition?.expects === "path" ? String(settings[key as SettingName] ?? "") : texts.join("\n\n")
      // What came from the environment is in it already.
      if (level === "env" || isCredential(written, text) || /[=\0]/.test(key) || text.includes("\0")) {
        exported.delete(key)
      } else exported.set(key, text === "false" || text === "null" ? "" : text)
    }
  }
  return exported
}

export function settingVariables(host: HostFacts, config: Config): SettingVariables {
  const exported = exportedSettings(config)
  const added = {
    npm_config_user_agent: `ws-effect/${productVersion} npm/? node/${host.nodeVersion} ${host.os} ${host.cpu}`,
    ...Object.fromEntries([...exported].map(([key, value]) => [variableOf(key), value])),
    ...(omittedKinds(config.settings, host.env).has("dev") && { NODE_ENV: "production" }),
    ...(config.settings["node-options"] && { NODE_OPTIONS: config.settings["node-options"] })
  }
  return { withheld: [...commandOnly, ...exported.keys()], added }
}

export const setupOf = (
  host: HostFacts,
  { root, cwd, config }: Pick<Project, "root" | "cwd" | "config">
): ScriptSetup => ({
  root: root.path,
  cwd,
  cacheFolder: config.cacheFolder,
  shell: config.settings["script-shell"],
  nodeGyp: config.settings["node-gyp"],
  variables: settingVariables(host, config)
})
