import { Buffer } from "node:buffer"
import { type Config, rawValue, sourceOf } from "../config/config.ts"
import { ConfigError } from "../model/errors.ts"

export interface Credentials {
  /** The `//host/path/` that the settings are under. */
  readonly prefix: string
  readonly authorization: string | undefined
  readonly certfile: string | undefined
  readonly keyfile: string | undefined
}

const basic = (user: string, password: string): string =>
  `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`

function credentialsUnder(config: Config, prefix: string): Credentials | undefined {
  const get = (key: string): string | undefined => rawValue(config, `${prefix}:${key}`) || undefined
  const [token, auth, user, password] = ["_authToken", "_auth", "username", "_password"].map(get)
  const [certfile, keyfile] = ["certfile", "keyfile"].map(get)
  const pair = user && password ? basic(user, Buffer.from(password, "base64").toString()) : undefined
  const authorization = token ? `Bearer ${token}` : auth ? `Basic ${auth}` : pair
  if (authorization && /[^\x20-\x7e]/.test(authorization)) {
    const key = `${prefix}:${token ? "_authToken" : "_auth"}`
    const message = `${key} holds a character that cannot go in a header`
    throw new ConfigError({ code: "ECONFIG", message, file: sourceOf(config.sources, key)?.file })
  }
  return authorization || (certfile && keyfile) ? { prefix, authorization, certfile, keyfile } : undefined
}

function byLongestPrefix(config: Config, url: URL): Credentials | undefined {
  for (let prefix = `//${url.host}${url.pathname}`; prefix.length > 2; prefix = prefix.replace(/(?:[^/]+|\/)$/, "")) {
    const found = credentialsUnder(config, prefix)
    if (found) return found
  }
  if (!url.username && !url.password) return undefined
  const authorization = basic(decodeURIComponent(url.username), decodeURIComponent(url.password))
  return { prefix: `//${url.host}/`, authorization, certfile: undefined, keyfile: undefined }
}

/** A token that names no registry would go to any, so npm refuses it, and so do we. */
function refuseBareKeys(config: Config): void {
  for (const key of ["_authToken", "_auth", "_password"]) {
    const source = sourceOf(config.sources, key)
    if (!source?.file || !rawValue(config, key)) continue
    const hint = `Write it as //${new URL(config.settings.registry).host}/:${key}.`
    throw new ConfigError({
      code: "ERR_INVALID_AUTH",
      message: `${key} must name its registry`,
      file: source.file,
      hint
    })
  }
}

/** The credentials for a URL: its own, or else its registry's where both have one origin. Throws a ConfigError. */
export function credentialsFor(config: Config, url: URL, registry?: string): Credentials | undefined {
  refuseBareKeys(config)
  const home = registry === undefined ? undefined : new URL(registry)
  // A lockfile must not be able to make a token for an https registry travel in the clear.
  if (home?.protocol === "https:" && url.protocol === "http:" && home.host === url.host) return undefined
  return byLongestPrefix(config, url) ?? (home?.origin === url.origin ? byLongestPrefix(config, home) : undefined)
}
