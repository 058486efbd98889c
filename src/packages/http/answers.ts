import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"
import { bestEffort } from "../../model/best-effort.ts"
import { FetchError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { type Config, rawValue } from "../../project/config/config.ts"
import { type Credentials, credentialsFor } from "../auth/credentials.ts"
import { decoded } from "./content-encoding.ts"
import type { HttpResponse } from "./response.ts"

export const isSuccess = ({ status }: HttpResponse): boolean => status >= 200 && status < 300

/** The body as a JSON object; undefined where it is anything else. */
export function tryJson(response: HttpResponse): JsonObject | undefined {
  const value: unknown = bestEffort(() =>
    JSON.parse(new TextDecoder().decode(decoded(response, limits.packumentBytes).body))
  )
  return isObject(value) ? value : undefined
}

export const isHtml = ({ headers }: Pick<HttpResponse, "headers">): boolean =>
  headers["content-type"]?.includes("html") ?? false

export const htmlHint = "Check the registry setting. A proxy or a login page may have answered in its place."

export const notJson = ({ url, headers }: Pick<HttpResponse, "url" | "headers">): FetchError =>
  new FetchError({
    code: "EBADRESPONSE",
    message: `Expected JSON, but got ${isHtml({ headers }) ? "an HTML page" : "something else"}`,
    url,
    hint: htmlHint
  })

export const expectJson = (response: HttpResponse): Effect.Effect<JsonObject, FetchError> => {
  const json = tryJson(response)
  return json ? Effect.succeed(json) : notJson(response)
}

function authenticationHint(sent: Credentials | undefined, url: URL, registry: string | undefined): string {
  const home =
    registry !== undefined && URL.canParse(registry) && new URL(registry).origin === url.origin
      ? new URL(registry).pathname
      : "/"
  if (!sent) return `No credentials were sent. Set //${url.host}${home}:_authToken in .npmrc.`
  const unset = /\$\{([^}]+)\}/.exec(sent.authorization ?? "")?.[1]
  if (!sent.authorization) return `Check ${sent.prefix}:certfile in .npmrc, or set ${sent.prefix}:_authToken as well.`
  if (unset) return `${sent.prefix}:_authToken refers to the environment variable ${unset}, which is not set.`
  const keys = sent.authorization.startsWith("Basic") ? "_auth (or username and _password)" : "_authToken"
  return `Check ${sent.prefix}:${keys} in .npmrc: it may have expired, or lack access.`
}

/** Servers sometimes quote the credentials that they refuse. */
function withoutSecrets(text: string, { sources }: Config, credentials: Credentials | undefined): string {
  const secrets = sources.flatMap(({ values }) =>
    [...values].filter(([key]) => /:_(?:authToken|auth|password)$/.test(key)).flatMap(([, texts]) => texts)
  )
  const sent = credentials?.authorization?.replace(/^\w+ /, "")
  return (sent ? [sent, ...secrets] : secrets)
    .flatMap((secret) => [secret, Buffer.from(secret, "base64").toString()])
    .reduce((clean, secret) => (secret.length > 3 ? clean.replaceAll(secret, "***") : clean), text)
    .replace(/\b(Bearer|Basic) [\w+/=.~-]{8,}/g, "$1 ***")
}

/** What a registry has to tell the user, such as why it holds a package back. */
export function noticeOf(config: Config, { headers }: HttpResponse, sent: Credentials | undefined): string | undefined {
  const text = headers["npm-notice"]
  // Header bytes arrive as Latin-1.
  return text
    ? withoutSecrets(Buffer.from(text, "latin1").toString(), config, sent).replace(/\p{Cc}/gu, " ")
    : undefined
}

const jsrHint = (config: Config, { pathname }: URL): string | undefined =>
  /\/@jsr(?:\/|%2f)/i.test(pathname) && !rawValue(config, "@jsr:registry")
    ? "No registry is set for JSR's packages. Add @jsr:registry=<the address of JSR's npm registry> to .npmrc."
    : undefined

const statusHints: Readonly<Record<number, string>> = {
  404: "Check the spelling. A private package needs its scope's registry and a token in .npmrc.",
  407: "The proxy wants credentials. Put them in the https-proxy setting."
}

/** The error for an answer that is not a success. `subject` says what was asked for. */
export function refusal(config: Config, response: HttpResponse, subject: string, registry?: string): FetchError {
  const { status, url } = response
  const address = new URL(url.replace("//***@", "//"))
  const sent = credentialsFor(config, address, registry)
  const json = tryJson(response)
  const reason = [json?.error, json?.message].find((text) => typeof text === "string")
  const detail = reason ? ` (${withoutSecrets(reason, config, sent).slice(0, 300)})` : ""
  const message = `${subject}: the server answered ${status}${detail}`
  const hint = status === 401 || status === 403 ? authenticationHint(sent, address, registry) : statusHints[status]
  return new FetchError({ code: `E${status}`, message, url, hint: jsrHint(config, address) ?? hint })
}
