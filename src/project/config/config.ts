import { dirname, join, resolve } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { attempt, ConfigError, type SystemError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { Stamps } from "../../system/files/stamp.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import type { Definition } from "./definition.ts"
import { definitions, type Settings } from "./settings/index.ts"
import {
  type ConfigSource,
  type SettingValues,
  sourceFromEnvironment,
  sourceFromFile,
  sourceFromValues
} from "./sources.ts"

export interface Config {
  readonly settings: Settings
  /** Strongest first. They also hold what has no definition: scoped registries and credentials. */
  readonly sources: readonly ConfigSource[]
  /** Our own folder inside the cache folder. */
  readonly cacheFolder: string
  readonly stamps: Stamps
}

export interface ConfigRequest {
  readonly root: string
  readonly cwd: string
  readonly overrides: SettingValues
}

export class Configs extends Context.Tag("ws-effect/Configs")<
  Configs,
  { readonly load: (request: ConfigRequest) => Effect.Effect<Config, ConfigError | SystemError> }
>() {}

/** The strongest source that sets a key. */
export const sourceOf = (sources: readonly ConfigSource[], key: string): ConfigSource | undefined =>
  sources.find(({ values }) => values.has(key))

export const rawValue = ({ sources }: Pick<Config, "sources">, key: string): string | undefined =>
  sourceOf(sources, key)?.values.get(key)?.at(-1)

const expandPath = (path: string, cwd: string, home: string | undefined): string =>
  home !== undefined && /^~(?:$|[\\/])/.test(path) ? join(home, path.slice(1)) : resolve(cwd, path)

function decodeSettings(sources: readonly ConfigSource[], cwd: string, home: string | undefined): Settings {
  const decodeOne = (name: string, definition: Definition<unknown>): unknown => {
    const source = sourceOf(sources, name)
    const texts = source?.values.get(name)
    if (!source || !texts || (texts.length === 1 && texts[0] === "null")) return definition.fallback
    // npm's `--color=always` is its only switch with a third word.
    const value = name === "color" && texts.at(-1) === "always" ? true : definition.parse(texts)
    if (value === undefined) {
      if (texts.every((text) => text === "" || text === "false")) return definition.fallback
      const where = source.level === "env" ? " in the environment" : ""
      const message = redact(`"${texts.join(" ")}" is not a valid value for ${name}${where}`)
      throw new ConfigError({ code: "ECONFIG", message, file: source.file, hint: `Expected: ${definition.expects}.` })
    }
    if (definition.expects !== "path") return value
    return value === "" ? undefined : expandPath(String(value), cwd, home)
  }
  const entries = Object.entries<Definition<unknown>>(definitions)
  return Object.fromEntries(entries.map(([name, definition]) => [name, decodeOne(name, definition)])) as Settings
}

function globalPrefix({ env, os, execPath }: HostFacts): string {
  return env.PREFIX ?? (os === "win32" ? dirname(execPath) : dirname(dirname(execPath)))
}

function defaultCache({ os, env, home }: HostFacts, root: string): string {
  if (os === "win32" && env.LOCALAPPDATA) return join(env.LOCALAPPDATA, "npm-cache")
  return home === undefined ? join(root, "node_modules", ".cache") : join(home, ".npm")
}

const loadConfig = Effect.fnUntraced(function* (host: HostFacts, { root, cwd, overrides }: ConfigRequest) {
  const files = yield* ProjectFiles
  const sources = [sourceFromValues(overrides), sourceFromEnvironment(host.env)]
  const stamps = new Map<string, string>()
  const read = Effect.fnUntraced(function* (level: ConfigSource["level"], file: string | undefined) {
    if (file === undefined || stamps.has(file)) return
    const stamp = yield* files.stamp(file)
    stamps.set(file, stamp)
    // In a sandbox the home folder may be someone else's, and closed. Only a file that can be seen must be readable.
    sources.push(
      stamp === "" ? { level, file, values: new Map(), variables: [] } : yield* sourceFromFile(level, file, host.env)
    )
  })
  const pathSetting = (key: string, from: readonly ConfigSource[] = sources): string | undefined => {
    const value = rawValue({ sources: from }, key)
    return value ? expandPath(value, cwd, host.home) : undefined
  }
  yield* read("project", join(root, ".npmrc"))
  yield* read("user", pathSetting("userconfig") ?? (host.home && join(host.home, ".npmrc")))
  const prefix = pathSetting("prefix", sources.slice(1)) ?? globalPrefix(host)
  yield* read("global", pathSetting("globalconfig") ?? join(prefix, "etc", "npmrc"))
  const settings = yield* attempt(() => decodeSettings(sources, cwd, host.home), ConfigError)
  return { settings, sources, stamps, cacheFolder: join(settings.cache ?? defaultCache(host, root), "_ws-effect") }
})

export const ConfigsLive: Layer.Layer<Configs, never, Host> = Layer.effect(
  Configs,
  Effect.map(Host, (host) => ({ load: (request) => loadConfig(host, request) }))
)
