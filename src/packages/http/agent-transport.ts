// Requests through node:http, which can do everything: uploads, proxies, and Deno.
import type { Agent, AgentOptions, ClientRequest, IncomingMessage } from "node:http"
import type { ConnectionOptions } from "node:tls"
import { ConfigError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import type { HttpResponse } from "./response.ts"
import { type AnswerListener, type Call, hostOf, type Transport } from "./transport.ts"

const uploadPiece = 64 * 1024

/** Sends a body piece by piece, so that its progress can be seen. */
function upload(outgoing: ClientRequest, body: Uint8Array | undefined, onSent: () => void): void {
  if (body === undefined || body.length <= uploadPiece) return void outgoing.end(body)
  outgoing.write(body.subarray(0, uploadPiece), (error) => {
    if (error || outgoing.destroyed) return
    onSent()
    upload(outgoing, body.subarray(uploadPiece), onSent)
  })
}

function perform(outgoing: ClientRequest, body: Uint8Array | undefined, listener: AnswerListener): Call {
  let answer: IncomingMessage | undefined
  outgoing.on("error", listener.onError).on("response", (incoming) => {
    answer = incoming.on("error", listener.onError).on("data", listener.onData).on("end", listener.onEnd)
    listener.onHead(incoming.statusCode ?? 0, incoming.headers as HttpResponse["headers"])
  })
  upload(outgoing, body, listener.onSent)
  return {
    pause: () => answer?.pause(),
    resume: () => answer?.resume(),
    close: (isWhole) => {
      // A server may refuse an upload before it has all of it.
      if (!isWhole || !outgoing.writableEnded) outgoing.destroy()
    }
  }
}

async function proxyAgent(secure: boolean, proxy: string, options: AgentOptions): Promise<Agent> {
  if (!(URL.canParse(proxy) && /^(?:https?|socks(?:4a?|5h?)?):/i.test(proxy))) {
    throw new ConfigError({
      code: "ECONFIG",
      message: `The proxy ${redact(proxy)} is not an http, https or socks URL`,
      hint: "Check the proxy and https-proxy settings, and the HTTPS_PROXY and HTTP_PROXY variables."
    })
  }
  if (/^socks/i.test(proxy)) return new (await import("socks-proxy-agent")).SocksProxyAgent(proxy, options)
  if (secure) return new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, options)
  return new (await import("http-proxy-agent")).HttpProxyAgent(proxy, options)
}

/** TLS and the proxy agents take a while to load, so each is loaded only by the first request that needs it. */
export async function openAgentTransport(
  secure: boolean,
  proxy: string | undefined,
  tls: ConnectionOptions
): Promise<Transport> {
  const protocol = secure ? await import("node:https") : await import("node:http")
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
    send: ({ url, method, headers, body }, listener) => {
      const [host, port, path] = [hostOf(url), Number(url.port) || undefined, url.pathname + url.search]
      const request = { protocol: url.protocol, host, port, path, method, headers, agent }
      return perform(protocol.request(identifies ? { ...request, ...tunnelled(host) } : request), body, listener)
    },
    close: () => agent.destroy()
  }
}
