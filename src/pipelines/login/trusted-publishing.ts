// A CI job proves who it is with an OpenID Connect token, which the registry trades for one that may publish.
import { Buffer } from "node:buffer"
import * as Effect from "effect/Effect"
import { bestEffort } from "../../model/best-effort.ts"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { withLogin } from "../../packages/auth/with-login.ts"
import { expectJson, isSuccess, refusal } from "../../packages/http/answers.ts"
import { Http, type HttpError, type HttpRequest } from "../../packages/http/http.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import type { Config } from "../../project/config/config.ts"
import { type Environment, Host } from "../../system/host/host.ts"

export function ciProviderOf(env: Environment): "github" | "gitlab" | "circleci" | undefined {
  if (env.GITHUB_ACTIONS) return "github"
  if (env.GITLAB_CI) return "gitlab"
  return env.CIRCLECI ? "circleci" : undefined
}

/** Whether the job may ask GitHub for id tokens, which takes the permission `id-token: write`. */
export const hasGithubIssuer = (env: Environment): boolean =>
  ciProviderOf(env) === "github" &&
  URL.canParse(env.ACTIONS_ID_TOKEN_REQUEST_URL ?? "") &&
  Boolean(env.ACTIONS_ID_TOKEN_REQUEST_TOKEN)

export const canTrade = (env: Environment): boolean =>
  hasGithubIssuer(env) || (ciProviderOf(env) !== undefined && Boolean(env.NPM_ID_TOKEN))

const askWithBearer = Effect.fnUntraced(function* (
  shared: Config,
  token: string,
  request: Omit<HttpRequest, "maxBytes">,
  subject: string
) {
  const config = withLogin(shared, request.url, { token })
  const headers = { accept: "application/json" }
  const response = yield* (yield* Http).send(config, { ...request, headers, maxBytes: limits.manifestBytes })
  return yield* isSuccess(response) ? expectJson(response) : refusal(config, response, subject)
})

/** Needs `hasGithubIssuer`. */
export const githubIdToken = (
  config: Config,
  env: Environment,
  audience: string
): Effect.Effect<string, HttpError, Http> => {
  const url = new URL(env.ACTIONS_ID_TOKEN_REQUEST_URL ?? "")
  url.searchParams.set("audience", audience)
  const asking = askWithBearer(
    config,
    env.ACTIONS_ID_TOKEN_REQUEST_TOKEN ?? "",
    { url: url.href },
    "GitHub gave no id token"
  )
  return Effect.map(asking, ({ value }) => (typeof value === "string" ? value : ""))
}

function claimsOf(idToken: string): JsonObject {
  const payload = Buffer.from(idToken.split(".")[1] ?? "", "base64url").toString()
  const claims: unknown = bestEffort(() => JSON.parse(payload))
  return isObject(claims) ? claims : {}
}

/** A token for one package, with what the CI provider says of the job; or why there is none. */
export type Trade = { readonly token: string; readonly claims: JsonObject } | { readonly refusal: string }

/** Undefined where the job has no identity. It never fails, since a configured token may serve instead. */
export const tradeFor = (
  config: Config,
  registry: string,
  name: string
): Effect.Effect<Trade | undefined, never, Host | Http> =>
  Effect.gen(function* () {
    const { env } = yield* Host
    if (!canTrade(env)) return undefined
    const { origin, hostname } = new URL(registry)
    const idToken = env.NPM_ID_TOKEN || (yield* githubIdToken(config, env, `npm:${hostname}`))
    const url = packumentUrl(`${origin}/-/npm/v1/oidc/token/exchange/package/`, name)
    const subject = "Trusted publishing was refused"
    const { token } = yield* askWithBearer(config, idToken, { url, method: "POST" }, subject)
    if (typeof token !== "string" || token === "") return { refusal: `${subject}: the answer has no token` }
    return { token, claims: claimsOf(idToken) }
  }).pipe(Effect.catchAll(({ message }) => Effect.succeed({ refusal: message })))
