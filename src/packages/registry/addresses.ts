import { defaultUrl } from "registry-url"
import { type Config, rawValue } from "../../project/config/config.ts"

const asFolder = (url: string): string => url.replace(/\/*$/, "/")

/** The registry that serves a name, ending in a slash: its scope's, else the `scope` setting's, else the default. */
export function registryFor(config: Config, name: string): string {
  // No name means a request about no package, such as an audit.
  const scopes = [/^@[^/]+/.exec(name)?.[0], name && rawValue(config, "scope")?.replace(/^@?/, "@")]
  const scoped = scopes.map((scope) => scope && rawValue(config, `${scope}:registry`)).find(Boolean)
  return asFolder(scoped || config.settings.registry)
}

const encodeName = (name: string, slash: string): string =>
  name.split("/").map(encodeURIComponent).join(slash).replace(/^%40/, "@")

export const packumentUrl = (registry: string, name: string): string => registry + encodeName(name, "%2f")

/** Where nearly every registry keeps a version. */
export const usualTarballUrl = (registry: string, name: string, version: string): string =>
  `${registry}${encodeName(name, "/")}/-/${encodeURIComponent(`${name.split("/").at(-1)}-${version}.tgz`)}`

/** The host, and the folder on it, that a value of `replace-registry-host` stands for. */
function replacedPlace(rule: string, locked: URL): { readonly host: string; readonly folder: string } {
  const written = rule === "npmjs" ? defaultUrl : rule
  if (!/^https?:/i.test(written) || !URL.canParse(written)) {
    return { host: rule === "always" ? locked.hostname : rule, folder: "/" }
  }
  const { hostname, pathname } = new URL(written)
  return { host: hostname, folder: asFolder(pathname) }
}

/** Where to download a locked URL from. As in npm, a replaced host gives way to `registry`, never to a scope's. */
export function downloadUrl(config: Config, name: string, resolved: string): string {
  const rule = config.settings["replace-registry-host"]
  const registry = asFolder(config.settings.registry)
  // By far the usual case, which needs no URL parsed.
  if (rule === "npmjs" && resolved.startsWith(registryFor(config, name))) return resolved
  if (rule === "never" || !URL.canParse(resolved) || !URL.canParse(registry)) return resolved
  const url = new URL(resolved)
  const { host, folder } = replacedPlace(rule, url)
  if (url.hostname !== host || !url.pathname.startsWith(folder)) return resolved
  if (folder === "/" && resolved.startsWith(registryFor(config, name))) return resolved
  const { pathname: base } = new URL(registry)
  const replaced = folder === "/" && url.pathname.startsWith(base) ? base : folder
  return registry + url.pathname.slice(replaced.length) + url.search
}
