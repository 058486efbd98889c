import * as Effect from "effect/Effect"
import { limits } from "../../model/limits.ts"
import type { JsonObject } from "../../model/records.ts"
import { expectJson, isSuccess, refusal } from "../../packages/http/answers.ts"
import { Http, type HttpError } from "../../packages/http/http.ts"
import { packumentUrl, registryFor } from "../../packages/registry/addresses.ts"
import type { Config } from "../../project/config/config.ts"

/** All that the registry says of a name. The cache keeps only what resolving needs, so this always asks. */
export const wholeDocument = (config: Config, name: string): Effect.Effect<JsonObject, HttpError, Http> =>
  Effect.gen(function* () {
    const registry = registryFor(config, name)
    const response = yield* (yield* Http).send(config, {
      url: packumentUrl(registry, name),
      registry,
      headers: { accept: "application/json", "accept-encoding": "gzip" },
      maxBytes: limits.packumentBytes
    })
    return yield* isSuccess(response) ? expectJson(response) : refusal(config, response, `Cannot get ${name}`, registry)
  })
