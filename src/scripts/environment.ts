import { delimiter, dirname, join } from "node:path"
import type { Config } from "../config/config.ts"
import { omittedKinds } from "../config/omitted.ts"
import { selectionSettings } from "../config/settings/general.ts"
import { definitionOf, type SettingName } from "../config/settings/index.ts"
import { foldersFrom } from "../files/folders.ts"
import type { Environment, HostFacts } from "../host/host.ts"
import { pathAt } from "../model/location.ts"
import type { Manifest } from "../model/manifest.ts"
import { productVersion } from "../model/product.ts"
import { redact } from "../model/redact.ts"
import type { Tools } from "./tools.ts"

/** Our settings that npm knows too and that hold for a nested command as well. The rest would make npm warn. */
const sharedSettings: ReadonlySet<string> = new Set(
  `registry proxy https-proxy noproxy cafile ca strict-ssl offline prefer-offline prefer-online maxsockets git
  fetch-retries fetch-retry-factor fetch-retry-mintimeout fetch-retry-maxtimeout fetch-timeout userconfig globalconfig
  loglevel script-shell node-options ignore-scripts foreground-scripts dry-run os cpu libc omit include tag access
  legacy-peer-deps engine-strict save-exact save-prefix yes`.split(/\s+/)
)

/** Inherited, these would make a nested command select or run the same thing again. */
const commandOnly: ReadonlySet<string> = new Set([...Object.keys(selectionSettings), "if-present", "call"])

const variableOf = (key: string): string => `npm_config_${key.replaceAll("-", "_").toLowerCase()}`

const keyOf = (variable: string): string | undefined =>
  /^npm_config_(.+)$/i
    .exec(variable)?.[1]
    ?.replace(/(?!^)_/g, "-")
    .toLowerCase()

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

/** The inherited variables, with what the settings add and remove. */
export function configuredEnvironment(host: HostFacts, config: Config): Environment {
  const exported = exportedSettings(config)
  const isKept = (name: string): boolean => {
    const key = keyOf(name)
    return key === undefined || !(commandOnly.has(key) || exported.has(key))
  }
  return {
    ...Object.fromEntries(Object.entries(host.env).filter(([name]) => isKept(name))),
    npm_config_user_agent: `ws-effect/${productVersion} npm/? node/${host.nodeVersion} ${host.os} ${host.cpu}`,
    ...Object.fromEntries([...exported].map(([key, value]) => [variableOf(key), value])),
    ...(omittedKinds(config.settings, host.env).has("dev") && { NODE_ENV: "production" }),
    ...(config.settings["node-options"] && { NODE_OPTIONS: config.settings["node-options"] })
  }
}

const isPathVariable = (name: string, os: string): boolean => (os === "win32" ? name.toUpperCase() : name) === "PATH"

export function inheritedPath({ env, os }: HostFacts): string[] {
  const values = Object.entries(env).flatMap(([name, value]) => (value && isPathVariable(name, os) ? [value] : []))
  return values.length > 0 ? values.flatMap((value) => value.split(delimiter)) : ["/usr/bin", "/bin"]
}

/** What every script of a project gets. */
export function projectEnvironment(
  host: HostFacts,
  { root, cwd, config }: { readonly root: string; readonly cwd: string; readonly config: Config },
  tools: Tools
): Environment {
  const configured = Object.entries(configuredEnvironment(host, config))
  return {
    ...Object.fromEntries(configured.filter(([name]) => !isPathVariable(name, host.os))),
    PATH: [...(tools.shimFolder ? [tools.shimFolder] : []), ...inheritedPath(host)].join(delimiter),
    INIT_CWD: cwd,
    NODE: tools.node,
    npm_node_execpath: tools.node,
    npm_execpath: host.entryPoint,
    npm_config_node_gyp: tools.nodeGyp,
    npm_config_cache: dirname(config.cacheFolder),
    npm_config_local_prefix: root
  }
}

function flatten(name: string, value: unknown): [string, string | undefined][] {
  if (value === null || value === false) return [[name, ""]]
  if (typeof value !== "object") return [[name, value === undefined ? undefined : String(value)]]
  return Object.entries(value).flatMap(([key, inner]) => flatten(`${name}_${key}`, inner))
}

/** The node_modules/.bin of a folder and of each one above it. */
export const binFolders = (path: string): string[] =>
  foldersFrom(path).map((folder) => pathAt(folder, "node_modules/.bin"))

export interface ScriptIdentity {
  /** The package's folder. */
  readonly path: string
  readonly manifest: Manifest
  readonly event: string
  readonly command: string
}

/** What one script gets on top of `base`. */
export function scriptVariables(base: Environment, { path, manifest, event, command }: ScriptIdentity): Environment {
  const fields = ["name", "version", "config", "engines", "bin"]
  return {
    ...Object.fromEntries(fields.flatMap((field) => flatten(`npm_package_${field}`, manifest[field]))),
    npm_package_json: join(path, "package.json"),
    npm_lifecycle_event: event,
    npm_lifecycle_script: command,
    PATH: [...binFolders(path), base.PATH].join(delimiter)
  }
}
