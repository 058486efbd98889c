import * as Effect from "effect/Effect"
import { amend, ConfigError, FetchError } from "../../model/errors.ts"
import { expectJson, isSuccess, tryJson } from "../../packages/http/answers.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { awaitBrowser, browserStepOf } from "./browser.ts"
import type { Prompts } from "./prompts.ts"
import type { Call, Session } from "./session.ts"

const subject = "Cannot log in"

/** Undefined where the registry has no login by browser. */
const byBrowser = Effect.fnUntraced(function* (session: Session, registry: string, prompts: Prompts) {
  const call: Call = { subject, registry, url: `${registry}-/v1/login`, method: "POST", json: {} }
  const response = yield* session.send(call)
  if (response.status > 500) return yield* session.refusal(call, response)
  const { loginUrl, doneUrl } = (isSuccess(response) && tryJson(response)) || {}
  const step = browserStepOf(loginUrl, doneUrl)
  return step && (yield* awaitBrowser(session.config, registry, step, "Log in", prompts))
})

const byPassword = Effect.fnUntraced(function* (session: Session, registry: string, prompts: Prompts) {
  const username = (yield* prompts.ask("Username"))?.trim()
  const password = username && (yield* prompts.ask("Password", { hidden: true }))
  if (!username || !password) {
    return yield* new ConfigError({ code: "ENEEDAUTH", message: `${subject} without a username and a password` })
  }
  const user = {
    _id: `org.couchdb.user:${username}`,
    name: username,
    password,
    type: "user",
    roles: [],
    date: new Date().toISOString()
  }
  const url = `${registry}-/user/org.couchdb.user:${encodeURIComponent(username)}`
  let call: Call = { subject, registry, url, method: "PUT", json: user }
  let response = yield* session.send(call)
  // The account exists. CouchDB, and those who imitate it, then want an update of it by its owner.
  if (response.status === 409) {
    const login = { username, password }
    const stored = tryJson(yield* session.send({ subject, registry, url: `${url}?write=true`, login })) ?? {}
    const json = { ...stored, ...user, roles: stored.roles ?? [] }
    call = { ...call, url: `${url}/-rev/${encodeURIComponent(String(stored._rev))}`, json, login }
    response = yield* session.send(call)
  }
  if (!isSuccess(response)) {
    return yield* amend(session.refusal(call, response), { hint: "Check the username and the password." })
  }
  const { token } = yield* expectJson(response)
  if (typeof token === "string" && token !== "") return token
  return yield* new FetchError({
    code: "EBADRESPONSE",
    message: `${subject}: the answer has no token`,
    url: response.url
  })
})

/** A new token: from the browser where the registry offers that, and else for a name and a password. */
export const obtainToken = (
  session: Session,
  registry: string,
  prompts: Prompts
): Effect.Effect<string, HttpError, Http> =>
  Effect.gen(function* () {
    const token = session.authType === "web" ? yield* byBrowser(session, registry, prompts) : undefined
    return token ?? (yield* byPassword(session, registry, prompts))
  })
