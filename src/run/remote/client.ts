// Turborepo's protocol: GET and PUT of an opaque body at /v8/artifacts/<id>.
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { attempt, ConfigError, FetchError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isSuccess, refusal } from "../../packages/http/answers.ts"
import { decoded } from "../../packages/http/content-encoding.ts"
import type { Http, HttpError, HttpRequest } from "../../packages/http/http.ts"
import type { HttpResponse } from "../../packages/http/response.ts"
import type { RemoteOptions } from "./options.ts"

export interface Stored {
  readonly body: Uint8Array
  readonly tag: string | undefined
}

export interface Client {
  readonly get: (id: string, maxBytes?: number) => Effect.Effect<Stored | undefined, HttpError>
  readonly put: (id: string, stored: Stored, duration: number) => Effect.Effect<void, HttpError>
}

/** A server that trickles is never silent, so a whole request has a limit too: this many timeouts. */
const timeoutsPerRequest = 12

/** What a closed keep-alive connection or a restart behind a proxy gives. Nothing else is worth a second wait. */
const isHiccup = ({ code }: HttpError): boolean => /^(?:ECONNRESET|EPIPE|E50[234])$/.test(code)

export function openClient(http: Context.Tag.Service<Http>, { base, config }: RemoteOptions): Client {
  const patience = config.settings["fetch-timeout"]
  const tooSlow = (): FetchError =>
    new FetchError({ code: "ETIMEDOUT", message: "it is too slow to answer (remote-cache-timeout)" })
  const refuse = (response: HttpResponse): Effect.Effect<never, HttpError> =>
    Effect.flatMap(
      attempt(() => refusal(config, response, "it refused", base.href), ConfigError),
      Effect.fail
    )
  const send = (
    id: string,
    request: Omit<HttpRequest, "url">,
    isAnswer: (response: HttpResponse) => boolean
  ): Effect.Effect<HttpResponse, HttpError> =>
    http
      .send(config, { ...request, url: new URL(`v8/artifacts/${id}${base.search}`, base).href, registry: base.href })
      .pipe(
        Effect.filterOrElse(isAnswer, refuse),
        Effect.retry({ times: 1, while: isHiccup }),
        Effect.mapError((error) => (error.code === "ETIMEDOUT" ? tooSlow() : error)),
        (sending) =>
          patience > 0
            ? Effect.timeoutFail(sending, { duration: timeoutsPerRequest * patience, onTimeout: tooSlow })
            : sending
      )
  return {
    get: Effect.fnUntraced(function* (id, maxBytes = limits.artifactBytes) {
      const response = yield* send(id, { maxBytes }, ({ status }) => status === 200 || status === 404)
      if (response.status === 404) return undefined
      const { body, headers } = yield* attempt(() => decoded(response, maxBytes), FetchError)
      return { body, tag: headers["x-artifact-tag"] }
    }),
    put: (id, { body, tag }, duration) => {
      const headers = {
        "content-type": "application/octet-stream",
        "x-artifact-duration": String(duration),
        ...(tag && { "x-artifact-tag": tag })
      }
      // A server that never replaces an artifact may say so with a 409.
      const isTaken = (response: HttpResponse): boolean => isSuccess(response) || response.status === 409
      return Effect.asVoid(send(id, { method: "PUT", headers, body, maxBytes: limits.manifestBytes }, isTaken))
    }
  }
}
