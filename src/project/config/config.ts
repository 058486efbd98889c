import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { attempt, ConfigError, type SystemError } from "../../model/errors.ts"
import type { Warning } from "../../model/events.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import type { Stamps } from "../../system/files/stamp.ts"
import { Host, type HostFacts } from "../../system/host/host.ts"
import { decodeSettings, expandPath, SettingsInUse } from "./decode.ts"
import { defaultPrefix, findInNpm } from "./npm-folders.ts"
import type { Settings } from "./settings/index.ts"
import {
  type ConfigSource,
  type SettingValues,
  sourceFromEnvironment,
  sourceFromFile,
  sourceFromValues,
  sourceOf
} from "./sources.ts"

export { sourceOf }

export interface Config {
  readonly settings: Settings
  /** Strongest first. They also hold what has no definition: scoped registries and credentials. */
  readonly sources: readonly ConfigSource[]
  /** Our own folder inside the cache folder. */
  readonly cacheFolder: string
  readonly stamps: Stamps
  /** Of bad values that were passed over. */
  readonly warnings?: readonly Warning[]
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

export const rawValue = ({ sources }: Pick<Config, "sources">, key: string): string | undefined =>
  sourceOf(sources, key)?.values.get(key)?.at(-1)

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
  // The weakest source is read first, since it may say where the others are.
  yield* read("builtin", findInNpm(host, "npmrc"))
  const builtin = sources.splice(2)
  const pathSetting = (key: string, from: readonly ConfigSource[] = sources): string | undefined => {
    const value = rawValue({ sources: [...from, ...builtin] }, key)
    return value ? expandPath(value, cwd, host.home) : undefined
  }
  yield* read("project", join(root, ".npmrc"))
  yield* read("user", pathSetting("userconfig") ?? (host.home && join(host.home, ".npmrc")))
  const prefix = pathSetting("prefix", sources.slice(1)) ?? defaultPrefix(host)
  yield* read("global", pathSetting("globalconfig") ?? join(prefix, "etc", "npmrc"))
  sources.push(...builtin)
  const isInUse = yield* SettingsInUse
  const decoded = yield* attempt(() => decodeSettings(sources, { cwd, home: host.home }, isInUse), ConfigError)
  const cacheFolder = join(decoded.settings.cache ?? defaultCache(host, root), "_ws-effect")
  return { ...decoded, sources, stamps, cacheFolder }
})

export const ConfigsLive: Layer.Layer<Configs, never, Host> = Layer.effect(
  Configs,
  Effect.map(Host, (host) => ({ load: (request) => loadConfig(host, request) }))
)
