// What the registry and the settings say to a release, asked before anything is uploaded.
import * as Effect from "effect/Effect"
import { amend, attempt, ConfigError, ManifestError, UsageError } from "../../model/errors.ts"
import { debug, warning } from "../../model/events.ts"
import type { JsonObject } from "../../model/records.ts"
import { credentialsFor } from "../../packages/auth/credentials.ts"
import { type Login, withLogin } from "../../packages/auth/with-login.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import type { Packument } from "../../packages/registry/packument.ts"
import type { Config } from "../../project/config/config.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { needsLogin } from "../login/session.ts"
import { canTrade, tradeFor } from "../login/trusted-publishing.ts"
import { checkImpliedTag, type Destination, destinationFor } from "./destination.ts"
import { checkCanSign, readProvenance, shouldSign } from "./provenance.ts"
import { publishedSoFar } from "./released.ts"
import { type Identity, identityOf, type Tarball } from "./tarball.ts"

export type PreflightError = ManifestError | UsageError | HttpError

interface Judged {
  readonly tarball: Tarball
  readonly destination: Destination
  /** With the traded token, where there is one. */
  readonly config: Config
}

/** A package that may be uploaded. */
export interface Cleared extends Judged {
  /** From trusted publishing, and for this package alone. */
  readonly login: Login | undefined
  readonly provenance: "sign" | { readonly mediaType: string } | undefined
}

/** A package whose version the registry has. */
export interface Released extends Judged {
  readonly release: JsonObject
}

const hasLogin = (config: Config, { registry }: Destination, name: string): Effect.Effect<boolean, HttpError> =>
  attempt(() => credentialsFor(config, new URL(packumentUrl(registry, name)), registry) !== undefined, ConfigError)

const lacksLogin = ({ registry }: Destination, name: string): ConfigError =>
  needsLogin(`Publishing ${name} needs a login to`, registry)

const checkRelease = (config: Config, identity: Identity, destination: Destination, known: Packument | undefined) =>
  Effect.flatMap(Host, ({ env }) =>
    attempt(() => {
      if (!config.settings.force) checkImpliedTag(identity, destination, known)
      // A rehearsal on one's own machine cannot sign, and need not.
      if (!config.settings["dry-run"]) checkCanSign(identity.name, destination, env)
    }, UsageError)
  )

const lookUp = Effect.fnUntraced(function* (config: Config, json: JsonObject, file: string) {
  const identity = yield* attempt(() => identityOf(json, file), ManifestError)
  if (json.packageExtensions !== undefined) {
    const message = `${identity.name} has packageExtensions, which would do nothing for those who install it`
    const hint = "Keep the field in a private root, and publish a workspace."
    return yield* new ManifestError({ code: "EPACKAGEEXTENSIONS", message, file, hint })
  }
  const destination = yield* attempt(() => destinationFor(config, json, identity, file), ConfigError)
  const known = yield* publishedSoFar(config, destination.registry, identity.name)
  return { identity, destination, known, release: known?.release(identity.version) }
})

export const isReleased = (config: Config, json: JsonObject, file: string): Effect.Effect<boolean, never, Http> =>
  Effect.match(lookUp(config, json, file), { onFailure: () => false, onSuccess: ({ release }) => Boolean(release) })

/** The checks that need no tarball, so that a mistake costs no build. True where the version is still to be published. */
export const screen = (
  config: Config,
  json: JsonObject,
  file: string
): Effect.Effect<boolean, PreflightError, Host | Http> =>
  Effect.gen(function* () {
    const { identity, destination, known, release } = yield* lookUp(config, json, file)
    const willTrade = canTrade((yield* Host).env)
    // A private package may show its versions only to the traded token.
    if (release || (willTrade && !known)) return false
    if (!willTrade && !config.settings["dry-run"] && !(yield* hasLogin(config, destination, identity.name))) {
      return yield* lacksLogin(destination, identity.name)
    }
    yield* checkRelease(config, identity, destination, known)
    return true
  })

/** Judges a package by the manifest in its tarball. */
export const preflight = (
  shared: Config,
  tarball: Tarball,
  file: string
): Effect.Effect<Cleared | Released, PreflightError, Host | Http | Reporter> =>
  Effect.gen(function* () {
    const { name, version, json } = tarball
    const seen = yield* lookUp(shared, json, file)
    const { destination } = seen
    const { registry, provenanceFile } = destination
    const trade = seen.release ? undefined : yield* tradeFor(shared, registry, name)
    const traded = trade && "token" in trade ? trade : undefined
    const refusal = trade && "refusal" in trade ? trade.refusal : undefined
    const login = traded && { token: traded.token }
    const config = login ? withLogin(shared, registry, login) : shared
    const known = seen.known ?? (login && (yield* publishedSoFar(config, registry, name)))
    const release = known?.release(version)
    if (release) return { tarball, destination, config, release }

    if (refusal) yield* report(debug(`${name}: ${refusal}`))
    if (!(yield* hasLogin(config, destination, name))) {
      const error = lacksLogin(destination, name)
      const hint = refusal ? `${refusal}. Check the package's trusted publisher, or set a token.` : error.hint
      if (!config.settings["dry-run"]) return yield* amend(error, { hint })
      yield* report(warning("WNEEDAUTH", error.message))
    }
    yield* checkRelease(config, tarball, destination, known)
    const signs = yield* shouldSign(config, name, destination, traded?.claims)
    const ready = provenanceFile ? yield* readProvenance(config, tarball, provenanceFile) : undefined
    return { tarball, destination, config, login, provenance: signs ? "sign" : ready }
  })
