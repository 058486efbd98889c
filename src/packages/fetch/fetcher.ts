import { readFileSync, statSync } from "node:fs"
import { resolve } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Budget, type Share, takeFrom, withShareOf } from "../../model/budget.ts"
import { amend, attempt, type ErrorFacts, type Failure, FetchError } from "../../model/errors.ts"
import { inMiB, limits } from "../../model/limits.ts"
import { filePathOf } from "../../model/location.ts"
import { redact } from "../../model/redact.ts"
import { isGitSource, type PackageSource } from "../../model/source.ts"
import type { Config } from "../../project/config/config.ts"
import { htmlHint, isHtml, isSuccess, refusal } from "../http/answers.ts"
import { decoded, isGzipped } from "../http/content-encoding.ts"
import { Http } from "../http/http.ts"
import type { HttpResponse } from "../http/response.ts"
import { downloadUrl, registryFor, usualTarballUrl } from "../registry/addresses.ts"
import { Registry } from "../registry/registry.ts"
import { exactVersionManifest } from "../registry/version-manifest.ts"
import type { StoredPackage } from "../store/entry.ts"
import { algorithmOf, hashOf, strongestHashes } from "../store/integrity.ts"
import { Store } from "../store/store.ts"
import { Git } from "./git.ts"
import { packRepository, withoutRings } from "./git-package.ts"

/** What fetching needs to know of the install that it serves. */
export interface FetchContext {
  readonly root: string
  readonly config: Config
  /** For a git source that may run its own build before it is packed, that build. */
  readonly preparationOf: (resolved: string) => ((folder: string) => Effect.Effect<void, Failure>) | undefined
}

/** `resolved` is the source's own, but for git it names the commit. */
export type Fetched = StoredPackage & { readonly resolved?: string | undefined }

export class Fetcher extends Context.Tag("ws-effect/Fetcher")<
  Fetcher,
  {
    /** What the store has of these, in their order. */
    readonly find: (
      context: FetchContext,
      sources: readonly PackageSource[]
    ) => Effect.Effect<(StoredPackage | undefined)[], Failure>
    /** Brings a package into the store from where it comes from. */
    readonly download: (context: FetchContext, source: PackageSource) => Effect.Effect<Fetched, Failure>
  }
>() {}

function addressOf({ config, preparationOf }: FetchContext, { name, version, resolved }: PackageSource): string {
  if (resolved === undefined) return `${registryFor(config, name)} ${name}@${version}`
  return isGitSource({ resolved }) && preparationOf(resolved) ? `${resolved} prepared` : resolved
}

/** A lockfile could give one package the hash of another that the store has. Such a pair must be seen to be true. */
const speaksForItself = (source: PackageSource, stored: StoredPackage): boolean =>
  source.integrity !== undefined && stored.name === source.name && stored.version === source.version

function tarballSize(path: string): number {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats?.isFile()) throw new FetchError({ code: "ENOENT", message: "There is no such tarball", file: path })
  if (stats.size <= limits.tarballBytes) return stats.size
  throw new FetchError({
    code: "ETOOLARGE",
    message: `The tarball is larger than ${inMiB(limits.tarballBytes)}`,
    file: path
  })
}

const readTarball = (path: string, memory: Share): Effect.Effect<Uint8Array, Failure> =>
  attempt(() => tarballSize(path), FetchError).pipe(
    Effect.flatMap((size) => takeFrom(memory, size)),
    Effect.zipRight(attempt(() => readFileSync(path)))
  )

/** Some servers gzip a tarball again for the transfer. Others only label it so, which its hash shows. */
function tarballIn(response: HttpResponse, { integrity }: PackageSource): Uint8Array {
  const isAsPublished =
    !isGzipped(response) ||
    strongestHashes(integrity ?? "").some((hash) => hash === hashOf(response.body, algorithmOf(hash)))
  return isAsPublished ? response.body : decoded(response, limits.tarballBytes).body
}

/** For all tarballs between their source and the store. One that is larger by itself has to go alone. */
const bytesInMemory = 96 * 1024 * 1024

const integrityHint =
  "The file is not the one that was locked. If its change is expected, install the package again by name."

type Whence = Pick<ErrorFacts, "url" | "file">

/** Says which package the store would not take, and what to do about it. */
function explainRejection(failure: Failure, { name }: PackageSource, where: Whence): Failure {
  if (failure._tag !== "SystemError") {
    const hint = failure.code === "EINTEGRITY" ? integrityHint : undefined
    return amend(failure, { ...where, message: `${name}: ${failure.message}`, hint })
  }
  if (!/^E(?:ACCES|PERM|ROFS)$/.test(failure.code)) return failure
  return amend(failure, {
    message: `The store lacks ${name}, and cannot be written`,
    hint: "Run ws-effect fetch as the store's owner, or name a folder that you can write with --cache."
  })
}

export const FetcherLive: Layer.Layer<Fetcher, never, Http | Registry | Store | Git> = Layer.effect(
  Fetcher,
  Effect.map(Effect.all([Http, Registry, Store, Git]), ([http, registry, store, git]) => {
    const tarballMemory = new Budget(bytesInMemory)
    const add = (
      config: Config,
      bytes: Uint8Array,
      source: PackageSource,
      where: Whence
    ): Effect.Effect<StoredPackage, Failure> =>
      Effect.mapError(store.add(config, bytes, source.integrity), (failure) => explainRejection(failure, source, where))

    const fromUrl = (config: Config, source: PackageSource, url: string): Effect.Effect<StoredPackage, Failure> => {
      const home = registryFor(config, source.name)
      const subject = `Cannot download ${source.name}`
      const receive = (response: HttpResponse): Effect.Effect<StoredPackage, Failure> => {
        if (!isSuccess(response)) return refusal(config, response, subject, home)
        const message = `Expected the tarball of ${source.name}, but got an HTML page`
        const adding = Effect.flatMap(
          attempt(() => tarballIn(response, source), FetchError),
          (bytes) => add(config, bytes, source, { url: redact(url) })
        )
        return Effect.mapError(adding, (failure) =>
          isHtml(response) && failure._tag === "ArchiveError" ? amend(failure, { message, hint: htmlHint }) : failure
        )
      }
      const once = withShareOf(tarballMemory, (memory) =>
        Effect.matchEffect(http.send(config, { url, registry: home, maxBytes: limits.tarballBytes, memory }), {
          onFailure: (failure) => Effect.fail(amend(failure, { message: `${subject}: ${failure.message}` })),
          onSuccess: receive
        })
      )
      // Bytes that were spoiled on the way are worth one more try.
      const isWorthRepeating = ({ code }: Failure): boolean =>
        (code === "EINTEGRITY" || code === "TAR_BAD_ARCHIVE") && config.settings["fetch-retries"] > 0
      return Effect.catchIf(once, isWorthRepeating, () => once)
    }

    const byMetadata = Effect.fnUntraced(function* (config: Config, source: PackageSource) {
      const { name, version = "" } = source
      const published = yield* exactVersionManifest(registry, config, { name, brief: true }, version)
      const integrity = source.integrity ?? published.integrity
      const [kept] = integrity && !source.integrity ? yield* store.find(config, [integrity]) : []
      return (
        kept ?? (yield* fromUrl(config, { ...source, integrity }, downloadUrl(config, name, published.resolved ?? "")))
      )
    })

    const fromRegistry = (config: Config, source: PackageSource): Effect.Effect<StoredPackage, Failure> => {
      if (!source.integrity) return byMetadata(config, source)
      // With a hash to check it by, the usual address saves asking for the metadata.
      const guess = usualTarballUrl(registryFor(config, source.name), source.name, source.version ?? "")
      return Effect.catchIf(
        fromUrl(config, source, guess),
        ({ code }) => /^E(?:4\d\d|INTEGRITY)$/.test(code),
        () => byMetadata(config, source)
      )
    }

    const fromGit = (context: FetchContext, source: PackageSource): Effect.Effect<Fetched, Failure> =>
      packRepository(git, context, source).pipe(
        Effect.provideService(Http, http),
        Effect.flatMap(({ bytes, resolved }) =>
          Effect.map(add(context.config, bytes, source, { url: redact(resolved) }), (stored) => ({
            ...stored,
            resolved
          }))
        )
      )

    const obtain = (context: FetchContext, source: PackageSource): Effect.Effect<Fetched, Failure> => {
      const { config, root } = context
      const { name, resolved } = source
      if (resolved === undefined) return fromRegistry(config, source)
      if (isGitSource(source)) return fromGit(context, source)
      const path = filePathOf(resolved)
      if (path === undefined) return fromUrl(config, source, downloadUrl(config, name, resolved))
      const file = resolve(root, path)
      return withShareOf(tarballMemory, (memory) =>
        Effect.flatMap(readTarball(file, memory), (bytes) => add(config, bytes, source, { file }))
      )
    }

    const fetcher: Fetcher["Type"] = {
      find: (context, sources) => {
        // A file can change, so what it once held says nothing.
        const recall = (source: PackageSource): string | undefined =>
          source.resolved?.startsWith("file:") ? undefined : store.recall(context.config, addressOf(context, source))
        const isTrusted = (source: PackageSource, stored: StoredPackage): boolean =>
          !source.integrity || speaksForItself(source, stored) || recall(source) === stored.hash
        const hashes = sources.map((source) => source.integrity ?? recall(source) ?? "")
        return Effect.map(store.find(context.config, hashes), (found) =>
          sources.map((source, at) => {
            const stored = found[at]
            return stored && isTrusted(source, stored) ? stored : undefined
          })
        )
      },
      download: (context, source) =>
        Effect.tap(obtain(context, source), (fetched) => {
          const pinned = { ...source, resolved: fetched.resolved ?? source.resolved }
          if (!speaksForItself(source, fetched)) store.note(context.config, addressOf(context, pinned), fetched.hash)
        })
    }
    return {
      find: (given, sources) => Effect.flatMap(withoutRings(given), (context) => fetcher.find(context, sources)),
      download: (given, source) => Effect.flatMap(withoutRings(given), (context) => fetcher.download(context, source))
    }
  })
)
