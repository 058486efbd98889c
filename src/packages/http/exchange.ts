import { Buffer } from "node:buffer"
import type { ClientRequest, IncomingMessage } from "node:http"
import * as Effect from "effect/Effect"
import { amend, asSystemError, FetchError, messageOf, type SystemError } from "../../model/errors.ts"
import { inMiB } from "../../model/limits.ts"
import { redact } from "../../model/redact.ts"
import { isDenied } from "../../system/files/absent.ts"
import type { HttpResponse } from "./response.ts"
import type { Transport } from "./transport.ts"

interface Exchange {
  readonly url: URL
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: Uint8Array | undefined
  readonly maxBytes: number
  /** How long the server may stay silent, in milliseconds. */
  readonly patience: number
}

function hintFor(code: string, { host }: URL): string {
  if (/ALERT_(?:CERTIFICATE_REQUIRED|BAD_CERTIFICATE|UNKNOWN_CA)/.test(code)) {
    return `The server wants a client certificate. Check //${host}/:certfile and :keyfile in .npmrc.`
  }
  return /CERT|SIGNATURE/.test(code)
    ? "If the server uses a private certificate authority, name its certificate in the cafile setting."
    : "Check the network, and the registry and proxy settings."
}

export function networkError(url: URL, cause: unknown): FetchError | SystemError {
  // A missing permission is no fault of the network, so nothing may fall back as if it were.
  const denial = isDenied(cause) ? asSystemError(cause) : undefined
  if (denial) return amend(denial, { url: redact(url.href) })
  const code = (cause as { code?: unknown }).code
  const known = typeof code === "string" ? code : (asSystemError(cause)?.code ?? "ENETWORK")
  const hint = hintFor(known, url)
  const message = redact(`The request failed: ${messageOf(cause) || known}`)
  return new FetchError({ code: known, message, url: redact(url.href), hint, cause })
}

/** A copy of `size` bytes, in memory of its own that can be moved to a thread. */
function resized(body: Buffer, size: number): Buffer {
  const copy = Buffer.allocUnsafeSlow(size)
  body.copy(copy)
  return copy
}

const uploadPiece = 64 * 1024

/** Sends a body piece by piece, so that its progress can be seen. */
function upload(outgoing: ClientRequest, body: Uint8Array | undefined, onProgress: () => void): void {
  if (body === undefined || body.length <= uploadPiece) return void outgoing.end(body)
  outgoing.write(body.subarray(0, uploadPiece), (error) => {
    if (error || outgoing.destroyed) return
    onProgress()
    upload(outgoing, body.subarray(uploadPiece), onProgress)
  })
}

/** The system buffers some MiB of an upload and does not say how they drain, so each earns the same time again. */
const patienceFor = ({ body, patience }: Exchange): number =>
  Math.min(Math.round(patience * (1 + Math.min((body?.length ?? 0) / 2 ** 20, 4))), 2 ** 31 - 1)

/** One request and its whole answer, with no redirect and no retry. */
export const exchange = (
  transport: Transport,
  request: Exchange
): Effect.Effect<HttpResponse, FetchError | SystemError> =>
  Effect.async((resume) => {
    const { url, method, headers, body, maxBytes } = request
    const patience = patienceFor(request)
    let outgoing: ClientRequest | undefined
    let settled = false
    const settle = (outcome: Effect.Effect<HttpResponse, FetchError | SystemError>): void => {
      settled = true
      clearTimeout(silence)
      resume(outcome)
    }
    const abort = (error: FetchError | SystemError): void => {
      if (settled) return
      settle(Effect.fail(error))
      outgoing?.destroy()
    }
    const fail = (cause: unknown): void => abort(networkError(url, cause))
    const refuse = (code: string, message: string): void =>
      abort(new FetchError({ code, message, url: redact(url.href) }))
    const tooLarge = (): void => refuse("ETOOLARGE", `The answer is larger than ${inMiB(maxBytes)}`)
    const stalled = (): void => refuse("ETIMEDOUT", `The server sent nothing for ${patience} ms (fetch-timeout)`)
    const silence = patience > 0 ? setTimeout(stalled, patience) : undefined

    const receive = (incoming: IncomingMessage): void => {
      const announced = Number(incoming.headers["content-length"] ?? 0)
      let size = 0
      silence?.refresh()
      incoming.on("error", fail)
      if (announced > maxBytes) tooLarge()
      // Copied as they come, the chunks die young, which spares the collector.
      let content: Buffer = Buffer.allocUnsafeSlow(settled ? 0 : announced)
      incoming.on("data", (chunk: Buffer) => {
        if (settled) return
        silence?.refresh()
        const needed = size + chunk.length
        if (needed > maxBytes) return tooLarge()
        if (needed > content.length) content = resized(content, Math.min(2 * needed, maxBytes))
        size += chunk.copy(content, size)
      })
      incoming.on("end", () => {
        const status = incoming.statusCode ?? 0
        if (status === 200 && size < announced) refuse("ECONNRESET", "The download was cut short")
        if (settled) return
        settle(
          Effect.succeed({
            url: redact(url.href),
            status,
            headers: incoming.headers as HttpResponse["headers"],
            body: size === content.length ? content : resized(content, size)
          })
        )
        // A server may refuse an upload before it has all of it.
        if (!outgoing?.writableEnded) outgoing?.destroy()
      })
    }
    try {
      // Credentials travel in the headers that we chose, never by way of the URL.
      const bare = url.username || url.password ? Object.assign(new URL(url), { username: "", password: "" }) : url
      outgoing = transport.open(bare, { method, headers })
      outgoing.on("error", fail).on("response", receive)
      upload(outgoing, body, () => settled || silence?.refresh())
    } catch (cause) {
      fail(cause)
    }
    return Effect.sync(() => {
      settled = true
      clearTimeout(silence)
      outgoing?.destroy()
    })
  })
