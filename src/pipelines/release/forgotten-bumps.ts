import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { UsageError } from "../../model/errors.ts"
import { type Warning, warning } from "../../model/events.ts"
import type { Http } from "../../packages/http/http.ts"
import type { Config } from "../../project/config/config.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import type { Released } from "./preflight.ts"
import { compareWithRelease, someFiles } from "./released.ts"
import { idOf } from "./tarball.ts"

export const uncompared = (id: string, { message }: Error): Warning =>
  warning("WUNCOMPARED", `${id} could not be compared with its release: ${message}`)

const findingsOf = Effect.fnUntraced(function* ({ config, destination, tarball, release }: Released) {
  const files = yield* Effect.either(compareWithRelease(config, destination.registry, tarball, release))
  if (Either.isLeft(files)) return [uncompared(idOf(tarball), files.left)]
  const message = `${idOf(tarball)} differs from its release, so it needs a new version: ${someFiles(files.right)}`
  return files.right.length > 0 ? [warning("WNEEDBUMP", message)] : []
})

/** Warns of each skipped package that is not known to equal its release; under `require-bump`, fails. */
export const checkForgottenBumps = (
  { settings }: Config,
  skipped: readonly Released[]
): Effect.Effect<void, UsageError, Http | Reporter> =>
  Effect.gen(function* () {
    const findings = (yield* Effect.forEach(skipped, findingsOf, { concurrency: 8 })).flat()
    if (findings.length === 0 || !settings["require-bump"]) return yield* report(...findings)
    const message = findings.map((finding) => finding.message).join("\n")
    return yield* new UsageError({ code: "ENEEDBUMP", message, hint: "Run ws-effect version patch --changed." })
  })
