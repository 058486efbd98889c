import type { Settings } from "../../project/config/settings/index.ts"
import type { Environment } from "../../system/host/host.ts"

function isExempt(url: URL, exemptions: readonly string[]): boolean {
  return exemptions
    .flatMap((list) => list.toLowerCase().split(/[\s,]+/))
    .some((entry) => {
      const domain = entry.replace(/^\*?\./, "")
      return (
        entry === "*" || (domain !== "" && [url.hostname, url.host].some((host) => `.${host}`.endsWith(`.${domain}`)))
      )
    })
}

export function proxyFor(url: URL, settings: Settings, env: Environment): string | undefined {
  const variable = (name: string): string | undefined => env[name] || env[name.toUpperCase()] || undefined
  const configured = [settings["https-proxy"], settings.proxy].find((value) => value && value !== "false")
  const proxy = configured ?? variable("https_proxy") ?? (url.protocol === "http:" ? variable("http_proxy") : undefined)
  const exemptions = settings.noproxy.length > 0 ? settings.noproxy : [variable("no_proxy") ?? ""]
  if (proxy === undefined || isExempt(url, exemptions)) return undefined
  return proxy.includes("://") ? proxy : `http://${proxy}`
}
