import type { ClientRequest, IncomingMessage } from "node:http"
import * as Effect from "effect/Effect"
import type { Budget } from "../../model/budget.ts"
import { amend, asSystemError, FetchError, messageOf, type SystemError } from "../../model/errors.ts"
import { inMiB } from "../../model/limits.ts"
import { redact } from "../../model/redact.ts"
import { isDenied } from "../../system/files/absent.ts"
import { type BodyRules, receiveBody } from "./body.ts"
import type { HttpResponse } from "./response.ts"
import type { Transport } from "./transport.ts"

interface Exchange extends BodyRules {
  readonly url: URL
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: Uint8Array | undefined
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

/** One request and its whole answer, with no redirect and no retry. It waits until one of the `sockets` is free. */
export const exchange = (
  transport: Transport,
  sockets: Budget,
  request: Exchange
): Effect.Effect<HttpResponse, FetchError | SystemError> =>
  Effect.async((resume) => {
    const { url, method, headers, body, maxBytes, memory } = request
    const patience = patienceFor(request)
    const socket = sockets.share()
    let outgoing: ClientRequest | undefined
    let answer: IncomingMessage | undefined
    let silence: ReturnType<typeof setTimeout> | undefined
    let [settled, isHeldBack] = [false, false]
    const settle = (isWhole: boolean): void => {
      settled = true
      clearTimeout(silence)
      // A server may refuse an upload before it has all of it.
      if (!isWhole || !outgoing?.writableEnded) outgoing?.destroy()
      if (!isWhole) {
        answer?.removeAllListeners("data")
        memory?.release()
      }
      // By then the connection is back in the agent's pool, and the next request need not open another.
      queueMicrotask(socket.release)
    }
    const abort = (error: FetchError | SystemError): void => {
      if (settled) return
      settle(false)
      resume(Effect.fail(error))
    }
    const fail = (cause: unknown): void => abort(networkError(url, cause))
    const refuse = (code: string, message: string): void =>
      abort(new FetchError({ code, message, url: redact(url.href) }))
    const stalled = (): void => {
      if (!isHeldBack) refuse("ETIMEDOUT", `The server sent nothing for ${patience} ms (fetch-timeout)`)
    }
    const onProgress = (isWaiting = false): void => {
      isHeldBack = isWaiting
      if (!settled) silence?.refresh()
    }

    const receive = (incoming: IncomingMessage): void => {
      answer = incoming
      onProgress()
      receiveBody(incoming.on("error", fail), request, {
        onProgress,
        onTooLarge: () => refuse("ETOOLARGE", `The answer is larger than ${inMiB(maxBytes)}`),
        onEnd: (content, isCutShort) => {
          const status = incoming.statusCode ?? 0
          if (status === 200 && isCutShort) refuse("ECONNRESET", "The download was cut short")
          if (settled) return
          settle(true)
          const answered = incoming.headers as HttpResponse["headers"]
          resume(Effect.succeed({ url: redact(url.href), status, headers: answered, body: content }))
        }
      })
    }
    const begin = (): void => {
      if (settled) return
      if (patience > 0) silence = setTimeout(stalled, patience)
      try {
        outgoing = transport.open(url, method, headers)
        outgoing.on("error", fail).on("response", receive)
        upload(outgoing, body, onProgress)
      } catch (cause) {
        fail(cause)
      }
    }
    // What an earlier try or a redirect took is no longer needed, and those who have the sockets may be waiting for it.
    memory?.release()
    if (socket.take(1, begin)) begin()
    return Effect.sync(() => settle(false))
  })
