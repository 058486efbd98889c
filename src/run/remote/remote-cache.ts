// The remote cache is a convenience: each kind of trouble costs one warning, and the tasks run as if it were not there.
import { statSync } from "node:fs"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../../model/best-effort.ts"
import { concurrencyLimiter } from "../../model/concurrency-limiter.ts"
import { attempt, ConfigError, type Failure } from "../../model/errors.ts"
import { debug, notice, type ProgressEvent, warning } from "../../model/events.ts"
import { limits } from "../../model/limits.ts"
import { Http, HttpLive } from "../../packages/http/http.ts"
import type { Config } from "../../project/config/config.ts"
import { Host } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"
import type { Offer, Origin, RemoteStore } from "../cache/remote-store.ts"
import type { CacheEntry, Transfer } from "../cache/task-cache.ts"
import { artifactIdOf, packArtifact, tooLarge, unpackArtifact } from "./artifact.ts"
import { type Client, openClient } from "./client.ts"
import { offerOf, readContents } from "./contents.ts"
import { type RemoteOptions, remoteOptionsOf } from "./options.ts"
import { makePrefetcher } from "./prefetch.ts"
import { isSignedBy, tagOf } from "./signature.ts"

const uploadsAtOnce = 4
/** How long the end of a run may wait for uploads without saying so. */
const quietWait = "1 second"

const consequences = {
  unusable: "Running without the remote cache",
  readOnly: "Uploading no more to the remote cache",
  badArtifact: "Passing over a result in the remote cache",
  notUploaded: "A result is not uploaded to the remote cache"
}

/** Whether a failed request says something of one artifact, and nothing of the server. */
const concernsOne = ({ code }: Failure): boolean => ["ETOOLARGE", "EBADRESPONSE", "E413"].includes(code)

const remoteStoreOf = Effect.fnUntraced(function* (
  client: Client,
  { base, signer, reads, writes, refusalHint }: RemoteOptions,
  emit: (event: ProgressEvent) => void
) {
  const troubles = new Set<keyof typeof consequences>()
  const complain = (trouble: keyof typeof consequences, cause: string): undefined => {
    const message = `${consequences[trouble]} at ${base.origin}: ${cause}`
    emit(troubles.has(trouble) || troubles.has("unusable") ? debug(message) : warning("WREMOTECACHE", message))
    troubles.add(trouble)
  }
  const causeOf = ({ code, message }: Failure): string =>
    /^E40[013]$/.test(code) ? `${message}. ${refusalHint}` : message

  const prefetcher = yield* makePrefetcher(client)
  const takesLookups = (): boolean => reads && !troubles.has("unusable")
  const download = Effect.fnUntraced(function* (key: string) {
    const id = artifactIdOf(key)
    const stored = yield* prefetcher.get(id)
    if (!stored) return undefined
    if (signer && !isSignedBy(signer, id, stored.body, stored.tag)) {
      return complain("badArtifact", stored.tag ? "its signature does not match" : "it is not signed")
    }
    const artifact = unpackArtifact(stored.body, key)
    return typeof artifact === "string" ? complain("badArtifact", artifact) : offerOf(artifact)
  })

  const takesUploads = (): boolean => writes && !troubles.has("unusable") && !troubles.has("readOnly")
  const send = Effect.fnUntraced(function* (entry: CacheEntry, files: readonly Transfer[], origin: Origin) {
    if (!takesUploads()) return
    const contents = yield* readContents(files, origin)
    const body = yield* Effect.promise(() => packArtifact({ entry, contents }))
    if (!body) return complain("notUploaded", tooLarge)
    const id = artifactIdOf(entry.key)
    yield* Effect.catchIf(
      client.put(id, { body, tag: signer && tagOf(signer, id, body) }, entry.duration ?? 0),
      (error) => !concernsOne(error),
      (error) => Effect.sync(() => complain("readOnly", causeOf(error)))
    )
  })
  const uploads = yield* FiberSet.make<void, never>()
  const limited = concurrencyLimiter(uploadsAtOnce)
  const announceWait = Effect.delay(
    Effect.sync(() => emit(notice("Waiting for uploads to the remote cache"))),
    quietWait
  )

  return {
    download: (key) =>
      Effect.suspend((): Effect.Effect<Offer | undefined> => {
        if (!takesLookups()) return Effect.succeed(undefined)
        return Effect.catchAll(download(key), (error) =>
          Effect.sync(() => complain(concernsOne(error) ? "badArtifact" : "unusable", causeOf(error)))
        )
      }),
    wantsMore: () => takesLookups() && prefetcher.wantsMore(),
    prefetch: (key) => prefetcher.prefetch(artifactIdOf(key)),
    upload: (entry, files, origin) =>
      Effect.gen(function* () {
        if (!takesUploads()) return
        const size = files.reduce((sum, { path }) => sum + (bestEffort(() => statSync(path).size) ?? 0), 0)
        if (size > limits.artifactBytes) return complain("notUploaded", tooLarge)
        const sending = Effect.catchAll(send(entry, files, origin), ({ message }) =>
          Effect.sync(() => complain("notUploaded", message))
        )
        yield* FiberSet.run(uploads, Effect.interruptible(limited(sending)))
      }),
    drain: Effect.raceFirst(FiberSet.awaitEmpty(uploads), Effect.zipRight(announceWait, Effect.never))
  } satisfies RemoteStore
})

export interface RemoteRequest {
  readonly address: string
  readonly mayUpload: boolean
}

/** Undefined where its settings make no sense. It uses the caller's Http service, if there is one. */
export const openRemoteCache = (
  config: Config,
  { address, mayUpload }: RemoteRequest
): Effect.Effect<RemoteStore | undefined, never, Host | Reporter | Scope.Scope> =>
  Effect.gen(function* () {
    const [{ env }, { emit }] = [yield* Host, yield* Reporter]
    const read = yield* Effect.either(attempt(() => remoteOptionsOf(config, env, address), ConfigError))
    if (read._tag === "Left") {
      const { message, file } = read.left
      return void emit(warning("WREMOTECACHE", `${consequences.unusable}: ${message}${file ? ` (${file})` : ""}`))
    }
    const options = { ...read.right, writes: read.right.writes && mayUpload }
    const http =
      Option.getOrUndefined(yield* Effect.serviceOption(Http)) ?? Context.get(yield* Layer.build(HttpLive), Http)
    return yield* remoteStoreOf(openClient(http, options), options, emit)
  })
