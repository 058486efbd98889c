import { setImmediate } from "node:timers"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { ArchiveError, type Failure } from "../../model/errors.ts"
import { locationOf } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import { remember } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { isGitSource, type PackageSource } from "../../model/source.ts"
import type { RegistrySpec, Spec } from "../../model/spec.ts"
import { makeWorkQueue } from "../../model/work-queue.ts"
import type { VersionManifest } from "../registry/version-manifest.ts"
import type { StoredPackage } from "../store/entry.ts"
import { packedManifest } from "../store/manifests.ts"
import { type FetchContext, type Fetched, Fetcher } from "./fetcher.ts"

/** The fetching of one install, in which each package is fetched once however often it is asked for. */
export interface Downloads {
  readonly fetch: (source: PackageSource) => Effect.Effect<StoredPackage, Failure>
  /** Starts on all of these at once, and gives a way to wait for each. */
  readonly fetchAll: (
    sources: readonly PackageSource[]
  ) => Effect.Effect<Effect.Effect<StoredPackage, Failure>[], Failure>
  /** Starts checking what the store has of these, which a thread can do while the main one resolves. */
  readonly survey: (sources: readonly PackageSource[]) => Effect.Effect<void>
  /** Starts on a package that the resolver has just placed, if it is likely to be installed. */
  readonly anticipate: (source: PackageSource, manifest: Manifest) => void
  readonly manifestOf: (source: PackageSource) => Effect.Effect<Manifest, Failure>
  /** What a URL, tarball or repository holds now. */
  readonly inspect: (name: string, spec: Exclude<Spec, RegistrySpec>) => Effect.Effect<VersionManifest, Failure>
}

/** Enough to keep every connection and every thread busy at once. */
const maxUnderWay = 96

function storedManifest(stored: StoredPackage, address: string | undefined): Effect.Effect<Manifest, ArchiveError> {
  const manifest = packedManifest(stored)
  if (!manifest) {
    return new ArchiveError({
      code: "ENOPACKAGEJSON",
      message: "The package has no valid package.json",
      url: redact(address ?? "")
    })
  }
  const { devDependencies: _unused, ...rest } = manifest
  return Effect.succeed(rest)
}

function addressOf(spec: Exclude<Spec, RegistrySpec>, root: string): string {
  if (spec.kind === "git") return spec.saved
  return spec.kind === "url" ? spec.url : `file:${locationOf(root, spec.path)}`
}

export const makeDownloads = (
  context: FetchContext,
  isLikelyNeeded: (manifest: Manifest) => boolean,
  onDownloaded?: (stored: StoredPackage) => void
): Effect.Effect<Downloads, never, Fetcher | Scope.Scope> =>
  Effect.gen(function* () {
    const fetcher = yield* Fetcher
    const enqueue = yield* makeWorkQueue(maxUnderWay)
    const started = new Map<string, Effect.Effect<Fetched, Failure>>()
    const keyOf = ({ name, version, resolved, integrity }: PackageSource): string =>
      isGitSource({ resolved }) ? `${resolved}` : `${name} ${version} ${integrity ?? resolved}`
    const start = (
      source: PackageSource,
      work: () => Effect.Effect<Fetched, Failure>
    ): Effect.Effect<Fetched, Failure> => remember(started, keyOf(source), () => enqueue(Effect.suspend(work)))
    const download = (source: PackageSource): Effect.Effect<Fetched, Failure> =>
      Effect.map(fetcher.download(context, source), (fetched) => {
        onDownloaded?.(fetched)
        return fetched
      })
    const fetch = (source: PackageSource): Effect.Effect<StoredPackage, Failure> =>
      start(source, () =>
        Effect.flatMap(fetcher.find(context, [source]), ([stored]) =>
          stored ? Effect.succeed(stored) : download(source)
        )
      )

    const findStored = (sources: readonly PackageSource[]): Effect.Effect<void, Failure> =>
      Effect.map(fetcher.find(context, sources), (found) => {
        for (const [at, source] of sources.entries()) {
          const stored = found[at]
          if (stored) remember(started, keyOf(source), () => Effect.succeed(stored))
        }
      })
    let storeChecked: Effect.Effect<unknown> = Effect.void

    return {
      fetch,
      survey: (sources) =>
        Effect.suspend(() => {
          storeChecked = Effect.exit(enqueue(findStored(sources)))
          // The jobs have been handed out by the time that the event loop has come round.
          return Effect.async<void>((resume) => void setImmediate(resume, Effect.void))
        }),
      fetchAll: Effect.fnUntraced(function* (sources: readonly PackageSource[]) {
        yield* storeChecked
        yield* findStored(sources.filter((source) => !started.has(keyOf(source))))
        return sources.map((source) => start(source, () => download(source)))
      }),
      anticipate: (source, manifest) => {
        if (isLikelyNeeded(manifest)) fetch(source)
      },
      manifestOf: (source) => Effect.flatMap(fetch(source), (stored) => storedManifest(stored, source.resolved)),
      inspect: Effect.fnUntraced(function* (name: string, spec: Exclude<Spec, RegistrySpec>) {
        const address = addressOf(spec, context.root)
        const source = { name, version: undefined, resolved: address, integrity: undefined }
        const prefersCache = context.config.settings.offline || context.config.settings["prefer-offline"]
        const fetched: Fetched = yield* prefersCache && spec.kind === "url"
          ? fetch(source)
          : start({ ...source, name: "" }, () => download(source))
        const manifest = yield* storedManifest(fetched, address)
        const published = {
          manifest,
          resolved: fetched.resolved ?? address,
          integrity: spec.kind === "git" ? undefined : fetched.hash
        }
        started.set(
          keyOf({ ...published, name: manifest.name ?? name, version: manifest.version }),
          Effect.succeed(fetched)
        )
        return published
      })
    }
  })
