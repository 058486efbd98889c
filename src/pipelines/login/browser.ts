import * as Effect from "effect/Effect"
import { FetchError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isSuccess, refusal, tryJson } from "../../packages/http/answers.ts"
import { Http, type HttpError } from "../../packages/http/http.ts"
import type { Config } from "../../project/config/config.ts"
import type { Prompts } from "./prompts.ts"

/** Something that a person does on a web page, and the address that tells when it is done. */
interface BrowserStep {
  readonly page: string
  readonly done: string
}

const webUrl = (value: unknown): string | undefined =>
  typeof value === "string" && /^https?:/i.test(value) && URL.canParse(value) ? new URL(value).href : undefined

export function browserStepOf(pageUrl: unknown, doneUrl: unknown): BrowserStep | undefined {
  const [page, done] = [webUrl(pageUrl), webUrl(doneUrl)]
  return page && done ? { page, done } : undefined
}

/** Shows the page, and polls until the registry gives the token that it earns. */
export const awaitBrowser = (
  config: Config,
  registry: string,
  { page, done }: BrowserStep,
  purpose: string,
  prompts: Prompts
): Effect.Effect<string, HttpError, Http> =>
  Effect.gen(function* () {
    const { send } = yield* Http
    yield* prompts.visit(purpose, page)
    const headers = { "cache-control": "no-store", "npm-auth-type": "web" }
    const poll = send(config, { url: done, registry, headers, maxBytes: limits.manifestBytes })
    let response = yield* poll
    while (response.status === 202) {
      const seconds = Number(response.headers["retry-after"] ?? 1)
      yield* Effect.sleep(Math.min(Math.max(seconds * 1000 || 0, 100), 60_000))
      response = yield* poll
    }
    const subject = "The step in the browser was not completed"
    if (!isSuccess(response)) return yield* refusal(config, response, subject, registry)
    const token = tryJson(response)?.token
    if (typeof token === "string" && token !== "") return token
    const message = `${subject}: the answer has no token`
    return yield* new FetchError({ code: "EBADRESPONSE", message, url: response.url })
  })
