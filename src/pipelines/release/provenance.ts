import { Buffer } from "node:buffer"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type { Bundle } from "sigstore"
import { bestEffort } from "../../model/best-effort.ts"
import { cacheFolders } from "../../model/cache-folders.ts"
import { attempt, ConfigError, FetchError, messageOf, type SystemError, UsageError } from "../../model/errors.ts"
import { type JsonObject, objectAt } from "../../model/records.ts"
import { redact } from "../../model/redact.ts"
import { isSuccess, tryJson } from "../../packages/http/answers.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import type { Config } from "../../project/config/config.ts"
import { parseJsonObject } from "../../system/files/json.ts"
import { type Environment, Host } from "../../system/host/host.ts"
import { openSession } from "../login/session.ts"
import { ciProviderOf, githubIdToken, hasGithubIssuer } from "../login/trusted-publishing.ts"
import type { Destination } from "./destination.ts"
import { statementOf, subjectOf } from "./statement.ts"
import { idOf, type Tarball } from "./tarball.ts"

const reasonOf = (cause: unknown): string =>
  redact([cause, cause instanceof Error && cause.cause].filter(Boolean).map(messageOf).join(": "))

const patience = ({ settings }: Config): { readonly retry: number; readonly timeout: number } => ({
  retry: settings["fetch-retries"],
  timeout: settings["fetch-timeout"] || 60_000
})

/** What the job lacks to sign; undefined where it can. */
function obstacleIn(env: Environment): string | undefined {
  const provider = ciProviderOf(env)
  if (provider === "github") return hasGithubIssuer(env) ? undefined : "the permission id-token: write"
  if (provider !== "gitlab") return "a job on GitHub Actions or GitLab"
  return env.SIGSTORE_ID_TOKEN ? undefined : "SIGSTORE_ID_TOKEN in id_tokens, with the audience sigstore"
}

/** Throws a UsageError where provenance is asked for, and this job cannot sign. */
export function checkCanSign(name: string, { provenance, provenanceFile }: Destination, env: Environment): void {
  const obstacle = provenance && !provenanceFile && obstacleIn(env)
  if (!obstacle) return
  const hint = "Pass --no-provenance to publish without it."
  throw new UsageError({ code: "EUSAGE", message: `Provenance for ${name} needs ${obstacle}`, hint })
}

const isPublic = Effect.fnUntraced(function* (config: Config, registry: string, name: string) {
  const session = openSession(config, "publish")
  const url = `${packumentUrl(`${registry}-/package/`, name)}/visibility`
  const call = { subject: `Cannot tell whether ${name} is public`, registry, url }
  const response = yield* session.send(call)
  if (response.status === 404) return false
  return isSuccess(response) ? tryJson(response)?.public === true : yield* session.refusal(call, response)
})

/** Unasked, only after a trade and where all is public, since the log names the repository. `claims` are the trade's. */
export const shouldSign = (
  config: Config,
  name: string,
  { registry, provenance, provenanceFile, access }: Destination,
  claims: JsonObject | undefined
): Effect.Effect<boolean, HttpError | UsageError, Host | Http> =>
  Effect.gen(function* () {
    if (provenanceFile || provenance === false) return false
    if (provenance) {
      if (access === "public" || (yield* isPublic(config, registry, name))) return true
      const message = `${name} is new or private, and provenance is for public packages`
      return yield* new UsageError({ code: "EUSAGE", message, hint: "Pass --access public, or --no-provenance." })
    }
    const visibility = claims?.repository_visibility ?? claims?.project_visibility
    if (visibility !== "public" || access === "restricted" || obstacleIn((yield* Host).env)) return false
    return yield* Effect.orElseSucceed(isPublic(config, registry, name), () => false)
  })

/** Signs where and how the tarball was built, and enters that in the transparency log. */
export const signProvenance = (config: Config, tarball: Tarball): Effect.Effect<Bundle, HttpError, Host | Http> =>
  Effect.gen(function* () {
    const { env } = yield* Host
    const { "fulcio-url": fulcioURL, "rekor-url": rekorURL } = config.settings
    const token = env.SIGSTORE_ID_TOKEN || (yield* githubIdToken(config, env, "sigstore"))
    const options = {
      ...patience(config),
      identityProvider: { getToken: async () => token },
      ...(fulcioURL && { fulcioURL }),
      ...(rekorURL && { rekorURL })
    }
    const statement = Buffer.from(JSON.stringify(statementOf(tarball, env)))
    return yield* Effect.tryPromise({
      try: async () => (await import("./sigstore.ts")).attest(statement, "application/vnd.in-toto+json", options),
      catch: (cause) => {
        const reason = token ? reasonOf(cause).replaceAll(token, "***") : "GitHub gave no id token"
        const message = `Cannot sign the provenance of ${idOf(tarball)}: ${reason}`
        return new FetchError({ code: "EPROVENANCE", message, hint: "Try again, or pass --no-provenance." })
      }
    })
  })

/** A bundle that was signed elsewhere, once it proves to be about this tarball and its signature holds. */
export const readProvenance = (
  config: Config,
  tarball: Tarball,
  file: string
): Effect.Effect<Bundle, ConfigError | SystemError> =>
  Effect.gen(function* () {
    const unfit = (reason: string): ConfigError =>
      new ConfigError({ code: "EPROVENANCE", message: `This is no provenance for ${idOf(tarball)}: ${reason}`, file })
    const json = yield* attempt(() => parseJsonObject(readFileSync(file, "utf8"), file, ConfigError), ConfigError)
    const payload = Buffer.from(String(objectAt(json, "dsseEnvelope").payload), "base64").toString()
    const subjects: unknown = bestEffort(() => JSON.parse(payload).subject)
    if (!Array.isArray(subjects) || subjects.length !== 1) return yield* unfit("it must attest exactly one subject")
    const { name, digest } = subjectOf(tarball)
    if (subjects[0]?.name !== name) return yield* unfit(`its subject is ${subjects[0]?.name}`)
    if (subjects[0].digest?.sha512 !== digest.sha512)
      return yield* unfit("its subject has another hash than the tarball")

    const { "tuf-mirror": tufMirrorURL, "tuf-root": tufRootPath } = config.settings
    const options = {
      ...patience(config),
      tufCachePath: join(config.cacheFolder, cacheFolders.sigstore),
      ...(tufMirrorURL && { tufMirrorURL }),
      ...(tufRootPath && { tufRootPath })
    }
    const bundle = json as Bundle
    yield* Effect.tryPromise({
      try: async () => (await import("./sigstore.ts")).verify(bundle, options),
      catch: (cause) => unfit(`its signature cannot be verified (${reasonOf(cause)})`)
    })
    return bundle
  })
