import { existsSync, readFileSync, statSync } from "node:fs"
import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { bestEffort } from "../../model/best-effort.ts"
import { Budget, type Share, withShareOf } from "../../model/budget.ts"
import { cacheFolders } from "../../model/cache-folders.ts"
import { FetchError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { limits } from "../../model/limits.ts"
import type { Config } from "../../project/config/config.ts"
import { hashedName, touch } from "../../system/files/cache-file.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { isSuccess, notJson, refusal } from "../http/answers.ts"
import { Http, type HttpError } from "../http/http.ts"
import type { HttpResponse } from "../http/response.ts"
import { Workers } from "../workers/workers.ts"
import { packumentUrl, registryFor } from "./addresses.ts"
import type { Packument } from "./packument.ts"
import { type CacheValidators, openTrimmedPackument } from "./trimmed-packument.ts"

export interface PackumentRequest {
  readonly name: string
  /** `any` takes a cached copy of any age, and `current` always asks. Default: as the settings and the registry say. */
  readonly freshness?: "any" | "current" | undefined
  /** Only addresses and hashes are needed, so the much smaller abbreviated document will do. */
  readonly brief?: boolean | undefined
}

export class Registry extends Context.Tag("ws-effect/Registry")<
  Registry,
  { readonly packument: (config: Config, request: PackumentRequest) => Effect.Effect<Packument, HttpError> }
>() {}

/** For all packuments that are yet to be trimmed. One that is larger by itself has to go alone. */
const bytesInMemory = 32 * 1024 * 1024

const abbreviatedType = "application/vnd.npm.install-v1+json"

export const packumentFolder = ({ cacheFolder }: Config): string => join(cacheFolder, cacheFolders.packuments)

function validatorsOf({ headers }: HttpResponse): CacheValidators {
  const control = headers["cache-control"] ?? ""
  const lifetime = /no-cache|no-store/.test(control) ? 0 : Number(/\bmax-age=(\d+)/.exec(control)?.[1] ?? 0)
  return {
    etag: headers.etag,
    lastModified: headers["last-modified"],
    maxAge: lifetime,
    abbreviated: headers["content-type"]?.startsWith(abbreviatedType) ?? false
  }
}

export const RegistryLive: Layer.Layer<Registry, never, Http | Workers | Reporter> = Layer.effect(
  Registry,
  Effect.map(Effect.all([Http, Workers, Reporter]), ([http, workers, { emit }]) => {
    const budget = new Budget(bytesInMemory)
    const packument = Effect.fnUntraced(function* (config: Config, request: PackumentRequest, memory: Share) {
      const { name, freshness, brief } = request
      const { settings } = config
      const registry = registryFor(config, name)
      const url = packumentUrl(registry, name)
      const fullFile = join(packumentFolder(config), hashedName(url))
      const cacheFile = brief ? `${fullFile}-brief` : fullFile
      const writtenAt = (file: string): number | undefined =>
        existsSync(file) ? bestEffort(() => statSync(file).mtimeMs) : undefined
      const keptFile = brief && freshness === "any" && writtenAt(cacheFile) === undefined ? fullFile : cacheFile
      const keptAt = writtenAt(keptFile)
      const kept = keptAt === undefined ? undefined : openTrimmedPackument(bestEffort(() => readFileSync(keptFile)))
      if (kept) {
        const isFresh = !settings["prefer-online"] && Date.now() - (keptAt ?? 0) < kept.maxAge * 1000
        const willDo = freshness === "any" || (freshness === undefined && (isFresh || settings["prefer-offline"]))
        if (settings.offline || willDo) return { ...kept, cached: !settings.offline }
      }

      const headers = {
        accept: brief ? `${abbreviatedType}; q=1.0, application/json; q=0.8` : "application/json",
        "accept-encoding": "gzip",
        ...(kept?.etag
          ? { "if-none-match": kept.etag }
          : kept?.lastModified && { "if-modified-since": kept.lastModified })
      }
      const answer = yield* Effect.either(
        http.send(config, { url, registry, headers, maxBytes: limits.packumentBytes, memory })
      )
      if (kept && (answer._tag === "Left" ? answer.left._tag === "FetchError" : answer.right.status >= 500)) {
        emit(warning("WSTALE", `The registry did not answer for ${name}; using its cached metadata`))
        return { ...kept, cached: false }
      }
      const response = yield* answer
      if (kept && response.status === 304) {
        touch(cacheFile)
        return { ...kept, cached: false }
      }
      if (!isSuccess(response)) return yield* refusal(config, response, `Cannot get ${name}`, registry)

      const { body } = response
      const gzipped = response.headers["content-encoding"] === "gzip"
      const trimmed = yield* workers
        .run("trim", { body, gzipped, cacheFile, validators: validatorsOf(response) }, body)
        .pipe(
          Effect.catchTag("JobError", ({ code, message }) =>
            code === "EBADRESPONSE" ? notJson(response) : new FetchError({ code, message, url: response.url })
          )
        )
      const opened = openTrimmedPackument(trimmed)
      return opened ? { ...opened, cached: false } : yield* notJson(response)
    })
    return { packument: (config, request) => withShareOf(budget, (memory) => packument(config, request, memory)) }
  })
)
