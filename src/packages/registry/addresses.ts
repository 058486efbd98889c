import { defaultUrl } from "registry-url"
import { type Config, rawValue } from "../../project/config/config.ts"

/** The registry that serves a name, ending in a slash. */
export function registryFor(config: Config, name: string): string {
  const scoped = name.startsWith("@") ? rawValue(config, `${name.split("/")[0]}:registry`) : undefined
  return (scoped || config.settings.registry).replace(/\/*$/, "/")
}

const encodeName = (name: string, slash: string): string =>
  name.split("/").map(encodeURIComponent).join(slash).replace(/^%40/, "@")

export const packumentUrl = (registry: string, name: string): string => registry + encodeName(name, "%2f")

/** Where nearly every registry keeps a version. */
export const usualTarballUrl = (registry: string, name: string, version: string): string =>
  `${registry}${encodeName(name, "/")}/-/${encodeURIComponent(`${name.split("/").at(-1)}-${version}.tgz`)}`

/** Where to download a locked URL from, once `replace-registry-host` has had its say. */
export function downloadUrl(config: Config, name: string, resolved: string): string {
  const rule = config.settings["replace-registry-host"]
  const registry = registryFor(config, name)
  if (rule === "never" || resolved.startsWith(registry) || !URL.canParse(resolved) || !URL.canParse(registry)) {
    return resolved
  }
  const url = new URL(resolved)
  if (rule !== "always" && url.hostname !== (rule === "npmjs" ? new URL(defaultUrl).hostname : rule)) return resolved
  const { pathname: base } = new URL(registry)
  const path = url.pathname.startsWith(base) ? url.pathname.slice(base.length) : url.pathname.slice(1)
  return registry + path + url.search
}
