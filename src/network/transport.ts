import { readFileSync } from "node:fs"
import type { Agent, ClientRequest, RequestOptions } from "node:http"
import type { ConnectionOptions } from "node:tls"
import type { Settings } from "../config/settings/index.ts"
import { unlessAbsent } from "../files/absent.ts"
import type { Credentials } from "./credentials.ts"

/** A pool of connections that share a protocol, a proxy and a client certificate. */
export interface Transport {
  readonly open: (url: URL, options: RequestOptions) => ClientRequest
  readonly close: () => void
}

function tlsOptions(settings: Settings, credentials: Credentials | undefined): ConnectionOptions {
  const { cafile, ca, cert, key } = settings
  const pem = (text: string): string => text.replaceAll("\\n", "\n")
  const roots = (cafile && unlessAbsent(() => readFileSync(cafile, "utf8"))) || ca.map(pem).join("\n")
  const { certfile, keyfile } = credentials ?? {}
  const identity =
    certfile && keyfile
      ? { cert: readFileSync(certfile, "utf8"), key: readFileSync(keyfile, "utf8") }
      : cert && key && { cert: pem(cert), key: pem(key) }
  return { rejectUnauthorized: settings["strict-ssl"], ...(roots && { ca: roots }), ...identity }
}

/** TLS and the proxy agents take a while to load, so each is loaded only by the first request that needs it. */
export async function openTransport(
  secure: boolean,
  proxy: string | undefined,
  settings: Settings,
  credentials: Credentials | undefined
): Promise<Transport> {
  const protocol = secure ? await import("node:https") : await import("node:http")
  const tls = secure || proxy?.startsWith("https:") ? tlsOptions(settings, credentials) : {}
  // Parsing a file of roots takes tens of milliseconds, which every connection would pay again.
  const shared = tls.ca && { secureContext: (await import("node:tls")).createSecureContext(tls) }
  const options = { keepAlive: true, ...tls, ...shared }
  const agent: Agent =
    proxy === undefined
      ? new protocol.Agent(options)
      : secure
        ? new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, options)
        : new (await import("http-proxy-agent")).HttpProxyAgent(proxy, options)
  return {
    // Through a tunnel the agent's TLS options are the proxy's, so the request carries the origin's.
    open: (url, request) => protocol.request(url, { ...request, ...(proxy && { ...tls, ...shared }), agent }),
    close: () => agent.destroy()
  }
}
