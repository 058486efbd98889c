import { Buffer } from "node:buffer"
import { type Config, rawValue } from "../../project/config/config.ts"
import { sourceFromValues } from "../../project/config/sources.ts"

export type Login = { readonly token: string } | { readonly username: string; readonly password: string }

/** The `//host/path/` under which an .npmrc keeps the credentials for a URL. */
export function prefixOf(address: string): string {
  const { host, pathname } = new URL(address)
  return `//${host}${pathname}`
}

/** The keys that hold a login, each behind a prefix. */
export const loginKeys = ["_authToken", "_auth", "username", "_password"] as const

/** The config with its logins to one host replaced, in memory alone. A client certificate stays. */
export function withLogin(config: Config, address: string, login: Login): Config {
  const root = `//${new URL(address).host}/`
  const [key, value] =
    "token" in login
      ? ["_authToken", login.token]
      : ["_auth", Buffer.from(`${login.username}:${login.password}`).toString("base64")]
  const configured = config.sources
    .flatMap(({ values }) => [...values.keys()])
    .filter((name) => (name.startsWith(root) || name.startsWith(`${root.slice(0, -1)}:`)) && rawValue(config, name))
    .map((name) => name.slice(0, name.lastIndexOf(":")))
  const entries = [root, ...configured].flatMap((prefix) =>
    loginKeys.map((name) => [`${prefix}:${name}`, name === key ? value : ""])
  )
  return { ...config, sources: [sourceFromValues(Object.fromEntries(entries)), ...config.sources] }
}
