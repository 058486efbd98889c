import * as Effect from "effect/Effect"
import type { HttpError } from "../../packages/http/http.ts"
import type { Packument } from "../../packages/registry/packument.ts"
import { Registry } from "../../packages/registry/registry.ts"
import type { Config } from "../../project/config/config.ts"

/** What the registry has now of each name. Those that it does not have, or keeps from us, are left out. */
export const currentPackuments = (
  config: Config,
  names: Iterable<string>
): Effect.Effect<Map<string, Packument>, HttpError, Registry> =>
  Effect.gen(function* () {
    const registry = yield* Registry
    const freshness = config.settings["prefer-offline"] ? undefined : "current"
    const found = new Map<string, Packument>()
    const fetch = (name: string): Effect.Effect<unknown, HttpError> =>
      registry.packument(config, { name, freshness }).pipe(
        Effect.map((packument) => found.set(name, packument)),
        Effect.catchIf(
          ({ code }) => code === "E403" || code === "E404",
          () => Effect.void
        )
      )
    yield* Effect.forEach(new Set(names), fetch, { concurrency: 32, discard: true })
    return found
  })
