import * as Effect from "effect/Effect"
import type { Budget, Share } from "../../model/budget.ts"
import { amend, asSystemError, FetchError, messageOf, type SystemError } from "../../model/errors.ts"
import { inMiB } from "../../model/limits.ts"
import { redact } from "../../model/redact.ts"
import { isDenied } from "../../system/files/absent.ts"
import { Body } from "./body.ts"
import type { HttpResponse } from "./response.ts"
import type { AnswerListener, Call, Outgoing, Transport } from "./transport.ts"

interface Exchange extends Outgoing {
  readonly maxBytes: number
  readonly memory: Share | undefined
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

/** An answer up to this size never waits for memory. Their number is bounded, and their sum small. */
const smallAnswer = 256 * 1024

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
    const { url, maxBytes, memory } = request
    const patience = patienceFor(request)
    const socket = sockets.share()
    let call: Call | undefined
    let answer: (Pick<HttpResponse, "status" | "headers"> & { readonly body: Body }) | undefined
    let silence: ReturnType<typeof setTimeout> | undefined
    let allowed = smallAnswer
    let settled = false
    let isHeldBack = false
    const settle = (isWhole: boolean): void => {
      settled = true
      clearTimeout(silence)
      call?.close(isWhole)
      if (!isWhole) memory?.release()
      // By then the connection is back in its pool, and the next request need not open another.
      queueMicrotask(socket.release)
    }
    const abort = (error: FetchError | SystemError): void => {
      if (settled) return
      settle(false)
      resume(Effect.fail(error))
    }
    const refuse = (code: string, message: string): void =>
      abort(new FetchError({ code, message, url: redact(url.href) }))
    const refuseSize = (): void => refuse("ETOOLARGE", `The answer is larger than ${inMiB(maxBytes)}`)
    const stalled = (): void => {
      if (!isHeldBack) refuse("ETIMEDOUT", `The server sent nothing for ${patience} ms (fetch-timeout)`)
    }
    const onProgress = (): void => {
      if (!settled) silence?.refresh()
    }
    const proceed = (): void => {
      isHeldBack = false
      onProgress()
      if (!settled) call?.resume()
    }
    /** Stops reading while there is no memory to be had for the body. */
    const makeRoom = ({ capacity }: Body): void => {
      if (capacity <= allowed || !memory || isHeldBack) return
      isHeldBack = !memory.take(capacity - allowed, proceed)
      allowed = capacity
      if (isHeldBack) call?.pause()
    }

    const listener: AnswerListener = {
      onSent: onProgress,
      onError: (cause) => abort(networkError(url, cause)),
      onHead: (status, headers) => {
        onProgress()
        answer = { status, headers, body: new Body(Number(headers["content-length"] ?? 0), maxBytes) }
        if (answer.body.announced > maxBytes) refuseSize()
        else makeRoom(answer.body)
      },
      onData: (chunk) => {
        if (settled || !answer) return
        if (answer.body.size + chunk.length > maxBytes) return refuseSize()
        onProgress()
        answer.body.append(chunk)
        makeRoom(answer.body)
      },
      onEnd: () => {
        if (settled || !answer) return
        const { status, headers, body } = answer
        if (status === 200 && body.size < body.announced) return refuse("ECONNRESET", "The download was cut short")
        settle(true)
        resume(Effect.succeed({ url: redact(url.href), status, headers, body: body.bytes() }))
      }
    }
    const begin = (): void => {
      if (settled) return
      if (patience > 0) silence = setTimeout(stalled, patience)
      try {
        call = transport.send(request, listener)
      } catch (cause) {
        listener.onError(cause)
      }
    }
    // What an earlier try or a redirect took is no longer needed, and those who have the sockets may be waiting for it.
    memory?.release()
    if (socket.take(1, begin)) begin()
    return Effect.sync(() => settle(false))
  })
