import { gzipSync } from "node:zlib"
import * as Effect from "effect/Effect"
import { amend, FetchError } from "../../model/errors.ts"
import { limits } from "../../model/limits.ts"
import { isObject, type JsonObject } from "../../model/records.ts"
import { expectJson, isSuccess, refusal } from "../../packages/http/answers.ts"
import { Http, type HttpError } from "../../packages/http/http.ts"
import { registryFor } from "../../packages/registry/addresses.ts"
import type { Config } from "../../project/config/config.ts"
import { severities } from "../../project/config/settings/inspect.ts"

export type Severity = (typeof severities)[number]

/** As it appears under `via` in `npm audit --json`. */
export interface Advisory {
  readonly source: unknown
  readonly name: string
  readonly dependency: string
  readonly title: string
  readonly url: string
  readonly severity: Severity
  readonly cwe: unknown
  readonly cvss: unknown
  readonly range: string
}

/** What an advisory leaves unsaid is taken at its worst: every version, and high. */
function advisoryOf(name: string, { id, title, url, severity, cwe, cvss, vulnerable_versions }: JsonObject): Advisory {
  return {
    source: id,
    name,
    dependency: name,
    title: String(title ?? ""),
    url: String(url ?? ""),
    severity: severities.find((known) => known === severity) ?? "high",
    cwe,
    cvss,
    range: (typeof vulnerable_versions === "string" && vulnerable_versions) || "*"
  }
}

/** Asks the registry's bulk endpoint about the versions of each name. */
export const fetchAdvisories = (
  config: Config,
  versions: ReadonlyMap<string, readonly string[]>
): Effect.Effect<Advisory[], HttpError, Http> =>
  Effect.gen(function* () {
    if (versions.size === 0) return []
    const registry = registryFor(config, "")
    const response = yield* (yield* Http).send(config, {
      url: `${registry}-/npm/v1/security/advisories/bulk`,
      registry,
      method: "POST",
      headers: { "content-type": "application/json", "content-encoding": "gzip", "accept-encoding": "gzip" },
      body: gzipSync(JSON.stringify(Object.fromEntries(versions))),
      maxBytes: limits.packumentBytes
    })
    if (!isSuccess(response)) {
      const refused = refusal(config, response, "Cannot audit", registry)
      const hint = "This registry has no audit endpoint. Name one that has with --registry."
      return yield* [404, 405, 501].includes(response.status) ? amend(refused, { hint }) : refused
    }
    const lists = Object.entries(yield* expectJson(response))
    // An answer that is not understood must not pass for a clean bill of health.
    if (!lists.every((entry): entry is [string, JsonObject[]] => Array.isArray(entry[1]) && entry[1].every(isObject))) {
      return yield* new FetchError({ code: "EBADRESPONSE", message: "Expected lists of advisories", url: response.url })
    }
    return lists.flatMap(([name, list]) => list.map((each) => advisoryOf(name, each)))
  })
