import * as Effect from "effect/Effect"
import satisfies from "semver/functions/satisfies.js"
import { UsageError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { limits } from "../../model/limits.ts"
import { objectAt } from "../../model/records.ts"
import { isRange } from "../../model/versions.ts"
import { expectJson } from "../../packages/http/answers.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import { packumentUrl } from "../../packages/registry/addresses.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import type { Session } from "../login/session.ts"
import type { Target } from "./targets.ts"

/** Gives each version in a target's range the message, where an empty one lifts a deprecation. All are read first. */
export const deprecate = (
  session: Session,
  targets: readonly Target[],
  message: string,
  onMarked: (name: string, versions: readonly string[]) => void
): Effect.Effect<void, HttpError | UsageError, Http | Reporter> =>
  Effect.gen(function* () {
    const planOne = Effect.fnUntraced(function* ({ name, registry, selector }: Target) {
      const range = selector ?? "*"
      // An unset variable in `name@$RANGE` must not stand for every version.
      if (range.trim() === "" || !isRange(range)) {
        return yield* new UsageError({ code: "EBADSEMVER", message: `"${range}" is not a range of versions` })
      }
      const subject = `Cannot ${message ? "deprecate" : "undeprecate"} ${name}`
      const call = { subject, registry, url: packumentUrl(registry, name), maxBytes: limits.packumentBytes }
      const document = yield* Effect.flatMap(session.expect({ ...call, url: `${call.url}?write=true` }), expectJson)
      const all = objectAt(document, "versions")
      const versions = Object.keys(all).filter((one) => satisfies(one, range, { loose: true, includePrerelease: true }))
      const marked = versions.map((version) => [version, { ...objectAt(all, version), deprecated: message }])
      return { name, range, versions, call, json: { ...document, versions: { ...all, ...Object.fromEntries(marked) } } }
    })
    for (const { name, range, versions, call, json } of yield* Effect.forEach(targets, planOne, { concurrency: 8 })) {
      if (versions.length === 0) {
        yield* report(warning("WNOMATCH", `No version of ${name} fits ${range}`))
        continue
      }
      if (!session.config.settings["dry-run"]) yield* session.expect({ ...call, method: "PUT", json })
      onMarked(name, versions)
    }
  })
