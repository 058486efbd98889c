import { Buffer } from "node:buffer"
import { unescape as percentDecode } from "node:querystring"
import { ConfigError } from "../../model/errors.ts"
import { type Config, rawValue, sourceOf } from "../../project/config/config.ts"

export interface Credentials {
  /** The `//host/path/` that the settings are under. */
  readonly prefix: string
  readonly authorization: string | undefined
  readonly certfile: string | undefined
  readonly keyfile: string | undefined
}

const parsed = (text = ""): URL | undefined => (URL.canParse(text) ? new URL(text) : undefined)

const basic = (user: string, password: string): string =>
  `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`

function credentialsUnder(config: Config, prefix: string): Credentials | undefined {
  const get = (key: string): string | undefined => rawValue(config, `${prefix}:${key}`) || undefined
  const [token, auth, user, password] = ["_authToken", "_auth", "username", "_password"].map(get)
  const [certfile, keyfile] = ["certfile", "keyfile"].map(get)
  const pair = user && password ? basic(user, Buffer.from(password, "base64").toString()) : undefined
  const login = auth ? `Basic ${auth}` : pair
  const authorization = token ? `Bearer ${token}` : login
  if (authorization && /[^\x20-\x7e]/.test(authorization)) {
    const key = `${prefix}:${token ? "_authToken" : "_auth"}`
    const message = `${key} holds a character that cannot go in a header`
    throw new ConfigError({ code: "ECONFIG", message, file: sourceOf(config.sources, key)?.file })
  }
  return authorization || (certfile && keyfile) ? { prefix, authorization, certfile, keyfile } : undefined
}

const hasSettingsUnder = ({ sources }: Config, origin: string): boolean =>
  sources.some(({ values }) => [...values.keys()].some((key) => key.startsWith(origin)))

function byLongestPrefix(config: Config, url: URL): Credentials | undefined {
  const longest = hasSettingsUnder(config, `//${url.host}`) ? `//${url.host}${url.pathname}` : ""
  for (let prefix = longest; prefix.length > 2; prefix = prefix.replace(/(?:[^/]+|\/)$/, "")) {
    const found = credentialsUnder(config, prefix)
    if (found) return found
  }
  if (!url.username && !url.password) return undefined
  const authorization = basic(percentDecode(url.username), percentDecode(url.password))
  return { prefix: `//${url.host}/`, authorization, certfile: undefined, keyfile: undefined }
}

/** A token that names no registry would go to any, so npm refuses it, and so do we. */
function refuseBareKeys(config: Config): void {
  for (const key of ["_authToken", "_auth", "_password"]) {
    const source = sourceOf(config.sources, key)
    if (!source?.file || !rawValue(config, key)) continue
    const hint = `Write it as //${parsed(config.settings.registry)?.host ?? "host"}/:${key}.`
    throw new ConfigError({
      code: "ERR_INVALID_AUTH",
      message: `${key} must name its registry`,
      file: source.file,
      hint
    })
  }
}

/** A lockfile must not be able to make the token of an https registry, any scope's, travel in the clear. */
function isSecureRegistry({ settings, sources }: Config, host: string, home: URL | undefined): boolean {
  const scoped = sources.flatMap(({ values }) => [...values].filter(([key]) => key.endsWith(":registry")))
  const registries = [home, parsed(settings.registry), ...scoped.map(([, texts]) => parsed(texts.at(-1)))]
  return registries.some((registry) => registry?.protocol === "https:" && registry.host === host)
}

const settingsSeen = new WeakMap<Config, boolean>()

/** Asked for every request, and mostly the answer is no. */
function hasAnyCredentials(config: Config): boolean {
  let hasAny = settingsSeen.get(config)
  if (hasAny === undefined) {
    refuseBareKeys(config)
    hasAny = hasSettingsUnder(config, "//")
    settingsSeen.set(config, hasAny)
  }
  return hasAny
}

/** The credentials for a URL: its own, or else its registry's where both have one origin. Throws a ConfigError. */
export function credentialsFor(config: Config, url: URL, registry?: string): Credentials | undefined {
  if (!hasAnyCredentials(config) && !url.username && !url.password && !registry?.includes("@")) return undefined
  const home = parsed(registry)
  if (url.protocol === "http:" && home?.origin !== url.origin && isSecureRegistry(config, url.host, home)) {
    return undefined
  }
  return byLongestPrefix(config, url) ?? (home?.origin === url.origin ? byLongestPrefix(config, home) : undefined)
}
