import { Buffer } from "node:buffer"
import { unescape as percentDecode } from "node:querystring"
import { bestEffort } from "../../model/best-effort.ts"
import { ConfigError } from "../../model/errors.ts"
import { type Config, rawValue, sourceOf } from "../../project/config/config.ts"

export interface Credentials {
  /** The `//host/path/` that the settings are under. */
  readonly prefix: string
  readonly authorization: string | undefined
  readonly certfile: string | undefined
  readonly keyfile: string | undefined
}

const parsed = (text = ""): URL | undefined => bestEffort(() => new URL(text))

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

function byLongestPrefix(config: Config, url: URL): Credentials | undefined {
  const address = `//${url.host}${url.pathname}`
  // A prefix ends at a slash or just before one, so that `//host/a` does not serve `//host/ab`.
  const covers = (prefix: string): boolean =>
    address.startsWith(prefix) && (prefix.endsWith("/") || (address[prefix.length] ?? "/") === "/")
  for (const prefix of prefixesOf(config)) {
    const found = covers(prefix) ? credentialsUnder(config, prefix) : undefined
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

const knownPrefixes = new WeakMap<Config, readonly string[]>()

/** Each `//host/path/` that has settings, the longest first. Asked for every request. */
function prefixesOf(config: Config): readonly string[] {
  let prefixes = knownPrefixes.get(config)
  if (prefixes === undefined) {
    refuseBareKeys(config)
    const keys = config.sources.flatMap(({ values }) => [...values.keys()])
    const named = new Set(keys.flatMap((key) => /^(\/\/.+):\w+$/.exec(key)?.[1] ?? []))
    prefixes = [...named].sort((left, right) => right.length - left.length)
    knownPrefixes.set(config, prefixes)
  }
  return prefixes
}

/** The credentials for a URL: its own, or else its registry's where both have one origin. Throws a ConfigError. */
export function credentialsFor(config: Config, url: URL, registry?: string): Credentials | undefined {
  const hasLogin = url.username || url.password || registry?.includes("@")
  if (prefixesOf(config).length === 0 && !hasLogin) return undefined
  const home = parsed(registry)
  if (url.protocol === "http:" && home?.origin !== url.origin && isSecureRegistry(config, url.host, home)) {
    return undefined
  }
  return byLongestPrefix(config, url) ?? (home?.origin === url.origin ? byLongestPrefix(config, home) : undefined)
}
