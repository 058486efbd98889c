import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { bestEffort } from "../../model/best-effort.ts"
import type { Share } from "../../model/budget.ts"
import { attempt, ConfigError, FetchError, type SystemError } from "../../model/errors.ts"
import { debug, notice } from "../../model/events.ts"
import { productVersion } from "../../model/product.ts"
import { redact } from "../../model/redact.ts"
import type { Config } from "../../project/config/config.ts"
import type { Settings } from "../../project/config/settings/index.ts"
import { Host } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { type Credentials, credentialsFor } from "../auth/credentials.ts"
import { isHtml, noticeOf, notJson } from "./answers.ts"
import { decoded, isGzipped } from "./content-encoding.ts"
import { exchange } from "./exchange.ts"
import { openPools } from "./pools.ts"
import { isRedirect, maxRedirects, redirected } from "./redirect.ts"
import type { HttpResponse } from "./response.ts"
import { withRetries } from "./retry.ts"

export interface HttpRequest {
  readonly url: string
  readonly method?: "GET" | "PUT" | "POST" | "DELETE"
  readonly headers?: Readonly<Record<string, string>>
  readonly body?: Uint8Array
  readonly maxBytes: number
  /** The registry on whose behalf this is asked. Its credentials serve every URL of its origin. */
  readonly registry?: string
  /** Where a large answer takes its memory from, waiting if need be. The caller releases it once done with the body. */
  readonly memory?: Share
}

export type HttpError = FetchError | ConfigError | SystemError

export class Http extends Context.Tag("ws-effect/Http")<
  Http,
  {
    /** Authenticates, follows redirects and retries. Succeeds with the last answer, whatever its status. */
    readonly send: (config: Config, request: HttpRequest) => Effect.Effect<HttpResponse, HttpError>
  }
>() {}

function webAddress(text: string, base?: URL): Effect.Effect<URL, FetchError> {
  const url = bestEffort(() => new URL(text, base))
  if (url?.protocol === "http:" || url?.protocol === "https:") return Effect.succeed(url)
  return new FetchError({
    code: "EINVALIDURL",
    message: "Expected an http or https URL",
    url: redact(text),
    hint: base ? undefined : "Check the registry setting."
  })
}

export const HttpLive: Layer.Layer<Http, never, Host | Reporter> = Layer.scoped(
  Http,
  Effect.gen(function* () {
    const host = yield* Host
    const { emit } = yield* Reporter
    const userAgent = `ws-effect/${productVersion} node/${host.nodeVersion} ${host.os} ${host.cpu}`
    const poolFor = yield* openPools(host)

    const once = (settings: Settings, request: HttpRequest, url: URL, credentials: Credentials | undefined) => {
      const { method = "GET", body, maxBytes, memory } = request
      const headers = {
        "user-agent": userAgent,
        ...request.headers,
        ...(body && { "content-length": String(body.length) }),
        ...(credentials?.authorization && { authorization: credentials.authorization })
      }
      const message = { url, method, headers, body, maxBytes, memory, patience: settings["fetch-timeout"] }
      return Effect.flatMap(poolFor(settings, url, method, credentials), ({ transport, sockets }) =>
        exchange(transport, sockets, message)
      )
    }

    const noticed = new Set<string>()
    const relay = (text: string | undefined): void => {
      if (text === undefined || noticed.has(text)) return
      noticed.add(text)
      emit(notice(text))
    }

    const following = Effect.fnUntraced(function* (config: Config, request: HttpRequest) {
      const first = yield* webAddress(request.url)
      const registry = request.registry ?? first.href
      let [url, sent] = [first, request]
      for (let hops = 0; hops <= maxRedirects; hops++) {
        const isDowngraded = first.protocol === "https:" && url.protocol === "http:"
        const credentials = isDowngraded
          ? undefined
          : yield* attempt(() => credentialsFor(config, url, registry), ConfigError)
        const response = yield* once(config.settings, sent, url, credentials)
        emit(debug(`${sent.method ?? "GET"} ${response.status} ${response.url}`))
        relay(noticeOf(config, response, credentials))
        if (!isRedirect(response.status) || !response.headers.location) {
          // An upload that was sent on to a login page must not pass for taken.
          if (request.body && !sent.body && isHtml(response)) return yield* notJson(response)
          if (isGzipped(response) || response.headers["content-encoding"] === undefined) return response
          return yield* attempt(() => decoded(response, request.maxBytes), FetchError)
        }
        url = yield* webAddress(response.headers.location, url)
        sent = redirected(sent, response.status, url.origin !== first.origin)
      }
      return yield* new FetchError({ code: "EMAXREDIRECT", message: "Too many redirects", url: redact(request.url) })
    })

    const send = (config: Config, request: HttpRequest): Effect.Effect<HttpResponse, HttpError> => {
      const { settings } = config
      if (settings.offline) {
        const message = "This is not in the cache, and the offline setting forbids the network"
        return Effect.fail(new FetchError({ code: "ENOTCACHED", message, url: redact(request.url) }))
      }
      const sending = following(config, request)
      if (request.method === "POST") return sending
      return withRetries(sending, settings, (delay) => emit(debug(`retrying ${redact(request.url)} in ${delay} ms`)))
    }
    return { send }
  })
)
