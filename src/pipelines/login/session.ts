import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"
import { ConfigError, FetchError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { redact } from "../../model/redact.ts"
import { type Login, prefixOf, withLogin } from "../../packages/auth/with-login.ts"
import { htmlHint, isHtml, isSuccess, refusal, tryJson } from "../../packages/http/answers.ts"
import { Http, type HttpError, type HttpRequest } from "../../packages/http/http.ts"
import type { HttpResponse } from "../../packages/http/response.ts"
import type { Config } from "../../project/config/config.ts"
import { awaitBrowser, browserStepOf } from "./browser.ts"
import type { Prompts } from "./prompts.ts"

export interface Call {
  /** How an error starts, as in "Cannot publish a@1.0.0". */
  readonly subject: string
  readonly registry: string
  readonly url: string
  readonly method?: NonNullable<HttpRequest["method"]>
  readonly json?: unknown
  readonly maxBytes?: number
  /** Stands in for the configured one. */
  readonly login?: Login | undefined
}

/** One command's calls to registries as their user. A second factor is asked for when wanted, and kept while it serves. */
export interface Session {
  readonly config: Config
  readonly authType: "web" | "legacy"
  /** Succeeds whatever the status, unless that is about a second factor. */
  readonly send: (call: Call) => Effect.Effect<HttpResponse, HttpError, Http>
  /** Fails unless the registry agreed. */
  readonly expect: (call: Call) => Effect.Effect<HttpResponse, HttpError, Http>
  /** The error for an answer to `send` that is not a success. */
  readonly refusal: (call: Call, response: HttpResponse) => FetchError
}

export const needsLogin = (message: string, registry: string): ConfigError =>
  new ConfigError({
    code: "ENEEDAUTH",
    message: `${message} ${redact(registry)}`,
    hint: `Run ws-effect login, or set ${prefixOf(registry)}:_authToken in .npmrc.`
  })

const textOf = ({ body }: HttpResponse): string => Buffer.from(body).toString()

const wantsOtp = (response: HttpResponse): boolean =>
  response.status === 401 &&
  (/\botp\b/i.test(response.headers["www-authenticate"] ?? "") || /one-time pass/i.test(textOf(response)))

/** Without `prompts`, a second factor can only come from the `otp` setting. */
export function openSession(config: Config, command: string, prompts?: Prompts): Session {
  const { settings } = config
  const authType = settings.otp || settings["auth-type"] === "legacy" ? "legacy" : "web"
  const otps = new Map<string, string>()
  const configFor = ({ url, login }: Call): Config => (login ? withLogin(config, url, login) : config)

  const sendWith = Effect.fnUntraced(function* (call: Call, otp: string | undefined) {
    if (otp && !/^[\x20-\x7e]+$/.test(otp)) {
      const message = "The one-time password has a character that cannot be sent"
      return yield* new ConfigError({ code: "ECONFIG", message })
    }
    const { url, registry, method = "GET", json, maxBytes = limits.manifestBytes } = call
    const body = json === undefined ? undefined : Buffer.from(JSON.stringify(json))
    const headers = {
      "npm-command": command,
      "npm-auth-type": authType,
      ...(method === "GET" && { "cache-control": "no-cache" }),
      ...(body && { "content-type": "application/json" }),
      ...(otp && { "npm-otp": otp })
    }
    return yield* (yield* Http).send(configFor(call), {
      url,
      registry,
      method,
      headers,
      maxBytes,
      ...(body && { body })
    })
  })

  function secondFactor(call: Call, response: HttpResponse): Effect.Effect<string | undefined, HttpError, Http> {
    if (!prompts) return Effect.succeed(undefined)
    const { authUrl, doneUrl } = tryJson(response) ?? {}
    const step = browserStepOf(authUrl, doneUrl)
    if (step) return awaitBrowser(configFor(call), call.registry, step, "Confirm that it is you", prompts)
    return Effect.map(prompts.ask("One-time password"), (typed) => typed?.replace(/\s/g, ""))
  }

  const send = Effect.fnUntraced(function* (call: Call) {
    const { subject, registry, method = "GET" } = call
    let otp = otps.get(registry) ?? settings.otp
    // A password may be good for one use, which a read must not spend.
    let response = yield* sendWith(call, method === "GET" ? undefined : otp)
    if (wantsOtp(response) && method === "GET" && otp) response = yield* sendWith(call, otp)
    const fresh = wantsOtp(response) ? yield* secondFactor(call, response) : undefined
    if (fresh) {
      otp = fresh
      otps.set(registry, fresh)
      response = yield* sendWith(call, fresh)
    }
    const { url } = response
    if (wantsOtp(response)) {
      const message = `${subject}: the registry ${otp ? "refused the" : "wants a"} one-time password`
      const hint = "Pass a fresh one with --otp, or run this in a terminal. In CI, use trusted or staged publishing."
      return yield* new FetchError({ code: "EOTP", message, url, hint })
    }
    if (isSuccess(response) && isHtml(response) && /^\s*</.test(textOf(response))) {
      const message = `${subject}: the answer was a web page`
      return yield* new FetchError({ code: "EBADRESPONSE", message, url, hint: htmlHint })
    }
    return response
  })

  const refused = (call: Call, response: HttpResponse): FetchError =>
    refusal(configFor(call), response, call.subject, call.registry)
  return {
    config,
    authType,
    send,
    refusal: refused,
    expect: (call) => Effect.filterOrFail(send(call), isSuccess, (response) => refused(call, response))
  }
}
