// Chooses the release for a registry spec, and fetches ahead of the resolver as soon as a name is known.
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import type * as Scope from "effect/Scope"
import type { Config } from "../config/config.ts"
import { Host } from "../host/host.ts"
import { ResolveError } from "../model/errors.ts"
import { remember } from "../model/records.ts"
import type { RegistrySpec } from "../model/spec.ts"
import type { HttpError } from "../network/http.ts"
import type { Packument } from "../registry/packument.ts"
import { pickRules, pickVersion } from "../registry/pick.ts"
import { Registry } from "../registry/registry.ts"
import { type Release, releaseOf } from "../registry/release.ts"

export type Chosen = Release & { readonly abbreviated: boolean }

/** Starts at the first call for a spec, and gives every caller the same answer. */
export type Chooser = (spec: RegistrySpec) => Effect.Effect<Chosen, HttpError | ResolveError>

function noMatch({ name, selector }: RegistrySpec, packument: Packument, cutoff: number | undefined): ResolveError {
  const age = cutoff === undefined ? "" : ` and was published by ${new Date(cutoff).toISOString()}`
  const { latest } = packument.tags
  return new ResolveError({
    code: packument.versions.length === 0 ? "ENOVERSIONS" : "ETARGET",
    message: `No version of ${name} matches "${selector}"${age}`,
    hint: latest === undefined ? undefined : `Its latest version is ${latest}.`
  })
}

/** `onChosen` hears of each release once, whether or not anyone is waiting for it. */
export const makeChooser = (
  config: Config,
  onChosen: (release: Release) => void
): Effect.Effect<Chooser, never, Registry | Host | Scope.Scope> =>
  Effect.gen(function* () {
    const registry = yield* Registry
    const rules = pickRules(config.settings, (yield* Host).nodeVersion, Date.now())
    const fork = yield* FiberSet.makeRuntime<never, unknown, never>()
    const started = new Map<string, Effect.Effect<unknown, unknown>>()
    const shared = <A, E>(key: string, work: () => Effect.Effect<A, E>): Effect.Effect<A, E> =>
      remember(started, key, () =>
        Effect.flatten(Fiber.join(fork(Effect.exit(Effect.suspend(work)))))
      ) as Effect.Effect<A, E>
    const packumentOf = (name: string, freshness?: "current") =>
      shared(`${freshness} ${name}`, () => registry.packument(config, { name, freshness }))

    const choose = Effect.fnUntraced(function* (spec: RegistrySpec) {
      let packument = yield* packumentOf(spec.name)
      let version = pickVersion(packument, spec, rules)
      if (version === undefined && packument.cached) {
        packument = yield* packumentOf(spec.name, "current")
        version = pickVersion(packument, spec, rules)
      }
      if (version === undefined) return yield* noMatch(spec, packument, rules.cutoff(spec.name))
      const [found, picked] = [packument, version]
      return yield* shared(`release ${spec.name}@${picked}`, () =>
        Effect.map(releaseOf(found, spec.name, picked), (release) => {
          onChosen(release)
          return { ...release, abbreviated: found.abbreviated }
        })
      )
    })
    return (spec) => shared(`${spec.kind} ${spec.name}@${spec.selector}`, () => choose(spec))
  })
