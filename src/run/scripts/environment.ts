import { delimiter, dirname, join } from "node:path"
import { pathAt } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { foldersFrom } from "../../system/files/folders.ts"
import type { Environment, HostFacts } from "../../system/host/host.ts"
import type { ScriptSetup, SettingVariables } from "./setup.ts"
import type { Tools } from "./tools.ts"

const keyOf = (variable: string): string | undefined =>
  /^npm_config_(.+)$/i
    .exec(variable)?.[1]
    ?.replace(/(?!^)_/g, "-")
    .toLowerCase()

/** The inherited variables, with what the settings add and remove. */
export function configuredEnvironment({ env }: HostFacts, { withheld, added }: SettingVariables): Environment {
  const dropped = new Set<string | undefined>(withheld)
  const isKept = (name: string): boolean => !dropped.has(keyOf(name))
  return { ...Object.fromEntries(Object.entries(env).filter(([name]) => isKept(name))), ...added }
}

const isPathVariable = (name: string, os: string): boolean => (os === "win32" ? name.toUpperCase() : name) === "PATH"

export function inheritedPath({ env, os }: HostFacts): string[] {
  const values = Object.entries(env).flatMap(([name, value]) => (value && isPathVariable(name, os) ? [value] : []))
  return values.length > 0 ? values.flatMap((value) => value.split(delimiter)) : ["/usr/bin", "/bin"]
}

/** What every script of a project gets. */
export function projectEnvironment(
  host: HostFacts,
  { root, cwd, cacheFolder, variables }: ScriptSetup,
  tools: Tools
): Environment {
  const configured = Object.entries(configuredEnvironment(host, variables))
  return {
    ...Object.fromEntries(configured.filter(([name]) => !isPathVariable(name, host.os))),
    PATH: [...(tools.shimFolder ? [tools.shimFolder] : []), ...inheritedPath(host)].join(delimiter),
    INIT_CWD: cwd,
    NODE: tools.node,
    npm_node_execpath: tools.node,
    npm_execpath: tools.cliScript,
    npm_config_node_gyp: tools.nodeGyp,
    npm_config_cache: dirname(cacheFolder),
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
  /** Where it is written. Default: the package.json. */
  readonly file?: string | undefined
  /** Goes first on its PATH. */
  readonly binFolder?: string | undefined
}

/** All that running a script reads of its manifest. */
const exportedFields: readonly string[] = ["name", "version", "config", "engines", "bin"]

/** What one script gets on top of `base`. */
export function scriptVariables(base: Environment, script: ScriptIdentity): Environment {
  const { path, manifest, event, command, binFolder } = script
  return {
    ...Object.fromEntries(exportedFields.flatMap((field) => flatten(`npm_package_${field}`, manifest[field]))),
    npm_package_json: join(path, "package.json"),
    npm_lifecycle_event: event,
    npm_lifecycle_script: command,
    PATH: [...(binFolder ? [binFolder] : []), ...binFolders(path), base.PATH].join(delimiter)
  }
}
