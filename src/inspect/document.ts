import * as Effect from "effect/Effect"
import type { Config } from "../config/config.ts"
import { limits } from "../model/limits.ts"
import type { JsonObject } from "../model/records.ts"
import { expectJson, isSuccess, refusal } from "../network/answers.ts"
import { Http, type HttpError } from "../network/http.ts"
import { packumentUrl, registryFor } from "../registry/addresses.ts"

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
