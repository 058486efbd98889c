import type { Agent, AgentOptions, ClientRequest } from "node:http"
import type { ConnectionOptions } from "node:tls"
import { ConfigError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { redact } from "../../model/redact.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { readText } from "../../system/files/text.ts"
import type { Credentials } from "../auth/credentials.ts"

/** A pool of connections that share a protocol, a proxy and a client certificate. */
export interface Transport {
  /** A login in the URL is not sent: credentials travel in the headers that we chose. */
  readonly open: (url: URL, method: string, headers: Readonly<Record<string, string>>) => ClientRequest
  readonly close: () => void
}

const readPem = (file: string): string | undefined => readText(file, limits.manifestBytes)?.text

function tlsOptions(settings: Settings, credentials: Credentials | undefined): ConnectionOptions {
  const { cafile, ca, cert, key } = settings
  const pem = (text: string): string => text.replaceAll("\\n", "\n")
  const roots = (cafile && readPem(cafile)) || ca.map(pem).join("\n")
  const { prefix, certfile, keyfile } = credentials ?? {}
  const required = (setting: string, file: string): string => {
    const text = readPem(file)
    if (text) return text
    throw new ConfigError({ code: "ECONFIG", message: `${prefix}:${setting} names a missing or empty file`, file })
  }
  const identity =
    certfile && keyfile
      ? { cert: required("certfile", certfile), key: required("keyfile", keyfile) }
      : cert && key && { cert: pem(cert), key: pem(key) }
  return { rejectUnauthorized: settings["strict-ssl"], ...(roots && { ca: roots }), ...identity }
}

async function proxyAgent(secure: boolean, proxy: string, options: AgentOptions): Promise<Agent> {
  if (/^socks/i.test(proxy)) return new (await import("socks-proxy-agent")).SocksProxyAgent(proxy, options)
  if (secure) return new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, options)
  return new (await import("http-proxy-agent")).HttpProxyAgent(proxy, options)
}

/** TLS and the proxy agents take a while to load, so each is loaded only by the first request that needs it. */
export async function openTransport(
  secure: boolean,
  proxy: string | undefined,
  settings: Settings,
  credentials: Credentials | undefined
): Promise<Transport> {
  if (proxy !== undefined && !(URL.canParse(proxy) && /^(?:https?|socks(?:4a?|5h?)?):/i.test(proxy))) {
    const hint = "Check the proxy and https-proxy settings, and the HTTPS_PROXY and HTTP_PROXY variables."
    throw new ConfigError({
      code: "ECONFIG",
      message: `The proxy ${redact(proxy)} is not an http, https or socks URL`,
      hint
    })
  }
  const protocol = secure ? await import("node:https") : await import("node:http")
  const tls = secure || proxy?.startsWith("https:") ? tlsOptions(settings, credentials) : {}
  // Left in the options, a file of roots is parsed again for each connection and copied for each request.
  const shared = tls.ca && { secureContext: (await import("node:tls")).createSecureContext(tls), ca: undefined }
  const options = { keepAlive: true, ...tls, ...shared }
  const agent = proxy === undefined ? new protocol.Agent(options) : await proxyAgent(secure, proxy, options)
  const identifies = proxy && secure ? (await import("node:tls")).checkServerIdentity : undefined
  // Through a tunnel the agent's TLS options are the proxy's, so the request carries the origin's.
  const tunnelled = (hostname: string): ConnectionOptions | undefined =>
    identifies && {
      ...tls,
      ...shared,
      // The agent gives TLS no name for an IP address, which would then be checked as "localhost".
      checkServerIdentity: (_name, certificate) => identifies(hostname, certificate)
    }
  return {
    // Node copies the options several times, so they are kept few.
    open: (url, method, headers) => {
      const host = url.hostname.replace(/^\[|\]$/g, "")
      const [port, path] = [Number(url.port) || undefined, url.pathname + url.search]
      const request = { protocol: url.protocol, host, port, path, method, headers, agent }
      return protocol.request(identifies ? { ...request, ...tunnelled(host) } : request)
    },
    close: () => agent.destroy()
  }
}
