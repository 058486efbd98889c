import { chmodSync } from "node:fs"
import * as Effect from "effect/Effect"
import { attempt, ConfigError, FetchError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { redact } from "../../model/redact.ts"
import { type Credentials, credentialsFor } from "../../packages/auth/credentials.ts"
import { loginKeys, prefixOf } from "../../packages/auth/with-login.ts"
import { expectJson, isSuccess } from "../../packages/http/answers.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { type Config, rawValue, sourceOf } from "../../project/config/config.ts"
import { changeConfig } from "../../project/config/edit-file.ts"
import type { ConfigSource } from "../../project/config/sources.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { obtainToken } from "./obtain-token.ts"
import type { Prompts } from "./prompts.ts"
import { type Call, needsLogin, openSession } from "./session.ts"

const scopeKeyOf = ({ settings: { scope } }: Config): string | undefined =>
  scope ? `${scope.replace(/^@?/, "@")}:registry` : undefined

const isFlag = ({ sources }: Config, key: string): boolean => sourceOf(sources, key)?.level === "cli"

const placeOf = ({ file, level }: ConfigSource): string => file ?? (level === "env" ? "the environment" : "a flag")

/** The registry that an account command is about: the one of `--registry`, else the scope's, else the default. */
export function accountRegistry(config: Config): Effect.Effect<string, ConfigError> {
  const scopeKey = isFlag(config, "registry") ? undefined : scopeKeyOf(config)
  const registry = ((scopeKey && rawValue(config, scopeKey)) || config.settings.registry).replace(/\/*$/, "/")
  if (/^https?:/i.test(registry) && URL.canParse(registry)) return Effect.succeed(registry)
  return new ConfigError({ code: "ECONFIG", message: `"${redact(registry)}" is not a registry's URL` })
}

const currentLogin = (config: Config, registry: string): Effect.Effect<Credentials, HttpError> =>
  Effect.flatMap(
    attempt(() => credentialsFor(config, new URL(registry), registry), ConfigError),
    (credentials) => (credentials ? Effect.succeed(credentials) : needsLogin("You are not logged in to", registry))
  )

/** Gets a token from the registry and saves it in the user's .npmrc, which only its owner may then read. */
export const login = (
  config: Config,
  prompts: Prompts
): Effect.Effect<{ readonly registry: string; readonly file: string }, HttpError, Http | Reporter> =>
  Effect.gen(function* () {
    const registry = yield* accountRegistry(config)
    const file = yield* changeConfig(config, "user", new Map())
    if (config.settings["dry-run"]) return { registry, file }
    const token = yield* obtainToken(openSession(config, "login", prompts), registry, prompts)
    const prefix = prefixOf(registry)
    const tokenKey = `${prefix}:_authToken`
    const changes = new Map<string, string[]>(loginKeys.map((key) => [`${prefix}:${key}`, []])).set(tokenKey, [token])
    const scopeKey = scopeKeyOf(config)
    if (scopeKey) changes.set(scopeKey, [registry])
    yield* attempt(() => unlessAbsent(() => chmodSync(file, 0o600)))
    yield* changeConfig(config, "user", changes)
    const source = sourceOf(config.sources, tokenKey)
    if (source && source.file !== file && ["cli", "env", "project"].includes(source.level)) {
      yield* report(warning("WLOGIN", `${tokenKey} is also set in ${placeOf(source)}, which beats the new token`))
    }
    return { registry, file }
  })

/** Revokes the token, and takes the login out of the file that holds it. Gives the registry. */
export const logout = (config: Config, prompts?: Prompts): Effect.Effect<string, HttpError, Http | Reporter> =>
  Effect.gen(function* () {
    const registry = yield* accountRegistry(config)
    const { prefix } = yield* currentLogin(config, registry)
    const keys = loginKeys.map((key) => `${prefix}:${key}`)
    const source = keys.filter((key) => rawValue(config, key)).map((key) => sourceOf(config.sources, key))[0]
    if (!source) return yield* needsLogin("There is no token or password to remove for", registry)
    const token = rawValue(config, `${prefix}:_authToken`)
    if (token && !config.settings["dry-run"]) {
      const session = openSession(config, "logout", prompts)
      const url = `${registry}-/user/token/${encodeURIComponent(token)}`
      const call: Call = { subject: "Cannot revoke the token", registry, url, method: "DELETE" }
      const response = yield* session.send(call)
      if (response.status === 401) yield* report(warning("WLOGIN", "The registry no longer knows the token"))
      else if (!isSuccess(response)) return yield* session.refusal(call, response)
    }
    if (source.level !== "project" && source.level !== "user" && source.level !== "global") {
      yield* report(warning("WLOGIN", `The login is set in ${placeOf(source)}: remove it there`))
      return registry
    }
    const scopeKey = isFlag(config, "scope") ? scopeKeyOf(config) : undefined
    yield* changeConfig(
      config,
      source.level,
      new Map([...keys, ...(scopeKey ? [scopeKey] : [])].map((key) => [key, []]))
    )
    return registry
  })

/** The name of the user whom the credentials stand for. */
export const whoami = (config: Config): Effect.Effect<string, HttpError, Http> =>
  Effect.gen(function* () {
    const registry = yield* accountRegistry(config)
    const { prefix, authorization } = yield* currentLogin(config, registry)
    // Not every registry that takes a password answers this question.
    const named = authorization?.startsWith("Basic") && rawValue(config, `${prefix}:username`)
    if (named) return named
    const call = { subject: "Cannot tell who you are", registry, url: `${registry}-/whoami` }
    const response = yield* openSession(config, "whoami").expect(call)
    const { username } = yield* expectJson(response)
    if (typeof username === "string" && username !== "") return username
    const message = `${call.subject}: the registry does not know these credentials`
    return yield* new FetchError({ code: "E401", message, url: response.url, hint: "Run ws-effect login." })
  })
