// Chooses the version for a registry spec, and fetches ahead of the resolver as soon as a name is known.
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type * as Scope from "effect/Scope"
import { ResolveError } from "../../model/errors.ts"
import { remember } from "../../model/records.ts"
import type { RegistrySpec } from "../../model/spec.ts"
import { makeWorkQueue } from "../../model/work-queue.ts"
import type { HttpError } from "../../packages/http/http.ts"
import type { Packument } from "../../packages/registry/packument.ts"
import { pickRules, pickVersion } from "../../packages/registry/pick.ts"
import { Registry } from "../../packages/registry/registry.ts"
import { type VersionManifest, versionManifestOf } from "../../packages/registry/version-manifest.ts"
import type { Config } from "../../project/config/config.ts"
import { Host } from "../../system/host/host.ts"

type Chosen = VersionManifest & { readonly abbreviated: boolean }

export interface Chooser {
  /** Gives every caller the same answer for a spec. */
  readonly choose: (spec: RegistrySpec) => Effect.Effect<Chosen, HttpError | ResolveError>
  /** Starts on a spec that nobody is waiting for yet. A failure is kept for whoever does ask. */
  readonly anticipate: (spec: RegistrySpec) => void
}

/** Enough to keep every connection and every thread busy at once. */
const maxUnderWay = 96

/** One request for a packument. */
interface Lookup {
  readonly answer: Effect.Effect<Packument, HttpError>
  /** Calls back once it has arrived, or at once if it has. */
  readonly whenReady: (use: (packument: Packument) => void) => void
}

function noMatch({ name, selector }: RegistrySpec, packument: Packument, cutoff: number | undefined): ResolveError {
  const age = cutoff === undefined ? "" : ` and was published by ${new Date(cutoff).toISOString()}`
  const { latest } = packument.tags
  const isVisible = (version: string): boolean =>
    !(Date.parse(packument.publishedAt(version) ?? "") > (cutoff ?? Infinity))
  const isExact = packument.versions.includes(selector)
  return new ResolveError({
    code: isExact || packument.versions.some(isVisible) ? "ETARGET" : "ENOVERSIONS",
    message: `No version of ${name} matches "${selector}"${age}`,
    hint: latest === undefined ? undefined : `Its latest version is ${latest}.`
  })
}

/** `onChosen` hears of each version once, whether or not anyone is waiting for it. */
export const makeChooser = (
  config: Config,
  onChosen: (published: VersionManifest) => void
): Effect.Effect<Chooser, never, Registry | Host | Scope.Scope> =>
  Effect.gen(function* () {
    const registry = yield* Registry
    const rules = pickRules(config.settings, (yield* Host).nodeVersion, Date.now())
    const enqueue = yield* makeWorkQueue(maxUnderWay)
    const lookups = new Map<string, Lookup>()
    const picks = new Map<string, Effect.Effect<Chosen, HttpError> | undefined>()
    const manifests = new Map<string, Effect.Effect<Chosen, HttpError>>()

    // A task for each name, and none for each range: a large project has several times as many of those.
    const lookUp = (name: string, freshness?: "current"): Lookup =>
      remember(lookups, `${freshness} ${name}`, () => {
        const waiting: ((packument: Packument) => void)[] = []
        let arrived: Packument | undefined
        const arrive = (packument: Packument): Packument => {
          arrived = packument
          for (const use of waiting.splice(0)) use(packument)
          return packument
        }
        const request = Effect.suspend(() => registry.packument(config, { name, freshness }))
        return {
          answer: enqueue(Effect.map(request, arrive)),
          whenReady: (use) => void (arrived ? use(arrived) : waiting.push(use))
        }
      })

    const pick = (spec: RegistrySpec, packument: Packument): Effect.Effect<Chosen, HttpError> | undefined => {
      const key = `${packument.cached} ${spec.kind} ${spec.name}@${spec.selector}`
      const version = picks.has(key) ? undefined : pickVersion(packument, spec, rules)
      if (version === undefined) return remember(picks, key, () => undefined)
      const id = `${spec.name}@${version}`
      const published = manifests.has(id) ? undefined : versionManifestOf(packument, spec.name, version)
      if (published) {
        manifests.set(
          id,
          Either.map(published, (found) => ({ ...found, abbreviated: packument.abbreviated }))
        )
      }
      picks.set(key, manifests.get(id))
      if (published && Either.isRight(published)) onChosen(published.right)
      return manifests.get(id)
    }
    const chooseFrom = (spec: RegistrySpec, freshness?: "current"): Effect.Effect<Chosen, HttpError | ResolveError> =>
      Effect.flatMap(lookUp(spec.name, freshness).answer, (packument) => {
        const mayBeOld = packument.cached && freshness === undefined
        return (
          pick(spec, packument) ??
          (mayBeOld ? chooseFrom(spec, "current") : noMatch(spec, packument, rules.cutoff(spec.name)))
        )
      })
    return {
      choose: (spec) => Effect.suspend(() => chooseFrom(spec)),
      anticipate: (spec) => lookUp(spec.name).whenReady((packument) => pick(spec, packument))
    }
  })
