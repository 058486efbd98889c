import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"
import { amend, ConfigError, FetchError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { objectAt } from "../../model/records.ts"
import { isSuccess, refusal, tryJson } from "../../packages/http/answers.ts"
import { Http, type HttpError } from "../../packages/http/http.ts"
import type { HttpResponse } from "../../packages/http/response.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import { type Packument, packumentOf } from "../../packages/registry/packument.ts"
import { hashOf } from "../../packages/store/integrity.ts"
import type { Config } from "../../project/config/config.ts"
import type { Destination } from "./destination.ts"
import { type Origin, publishDocument } from "./document.ts"
import { idOf, type Tarball } from "./tarball.ts"

/** What a registry has of a name right now. Undefined where it has nothing, or will not say: some are write-only. */
export const publishedSoFar = (
  config: Config,
  registry: string,
  name: string
): Effect.Effect<Packument | undefined, never, Http> =>
  Effect.flatMap(Http, ({ send }) => {
    const headers = { accept: "application/json", "accept-encoding": "gzip", "cache-control": "no-cache" }
    return send(config, { url: packumentUrl(registry, name), registry, headers, maxBytes: limits.packumentBytes })
  }).pipe(
    Effect.map((response) => (isSuccess(response) ? packumentOf(tryJson(response) ?? {}) : undefined)),
    Effect.orElseSucceed(() => undefined)
  )

const wantsOtp = ({ status, headers, body }: HttpResponse): boolean =>
  status === 401 &&
  (/\botp\b/i.test(headers["www-authenticate"] ?? "") || /one-time pass/i.test(Buffer.from(body).toString()))

/** `already-published` means that someone else's tarball of this version got there first. */
type Uploader = (
  tarball: Tarball,
  destination: Destination
) => Effect.Effect<"published" | "already-published", HttpError, Http>

/** Makes the function that uploads. A one-time password that is asked for serves the next uploads too. */
export function uploaderFor(config: Config, origin: Origin, askOtp?: Effect.Effect<string | undefined>): Uploader {
  let { otp } = config.settings
  return Effect.fnUntraced(function* (tarball: Tarball, destination: Destination) {
    const { send } = yield* Http
    const { registry } = destination
    const url = packumentUrl(registry, tarball.name)
    const body = Buffer.from(JSON.stringify(publishDocument(tarball, destination, origin)))
    const put = Effect.suspend((): Effect.Effect<HttpResponse, HttpError> => {
      if (otp && !/^[\x20-\x7e]+$/.test(otp)) {
        return new ConfigError({
          code: "ECONFIG",
          message: "The one-time password has a character that cannot be sent"
        })
      }
      const headers = { "content-type": "application/json", "npm-command": "publish", ...(otp && { "npm-otp": otp }) }
      return send(config, { url, registry, method: "PUT", headers, body, maxBytes: limits.manifestBytes })
    })
    let response = yield* put
    if (wantsOtp(response) && askOtp) {
      otp = yield* askOtp
      if (otp) response = yield* put
    }
    const subject = `Cannot publish ${idOf(tarball)}`
    if (isSuccess(response)) {
      if (!response.headers["content-type"]?.includes("html") || !/^\s*</.test(Buffer.from(response.body).toString())) {
        return "published"
      }
      const hint = "Check the registry setting. A login page may have answered in its place."
      return yield* new FetchError({
        code: "EBADRESPONSE",
        message: `${subject}: the answer was a web page`,
        url: response.url,
        hint
      })
    }
    if (wantsOtp(response)) {
      const message = `${subject}: the registry ${otp ? "refused the" : "wants a"} one-time password`
      return yield* new FetchError({ code: "EOTP", message, url: response.url, hint: "Pass a fresh one with --otp." })
    }
    // A repeated request collides with the first, where only the answer to that one was lost.
    const present = (yield* publishedSoFar(config, registry, tarball.name))?.release(tarball.version)
    if (present) {
      return objectAt(present, "dist").integrity === hashOf(tarball.bytes) ? "published" : "already-published"
    }
    const error = refusal(config, response, subject, registry)
    const hint = "Check that the scope exists, and that your token may publish to it."
    return yield* response.status === 404 ? amend(error, { hint }) : error
  })
}
