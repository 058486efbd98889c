import * as Effect from "effect/Effect"
import { attempt, type Failure } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { compareVersions } from "../../model/versions.ts"
import { pickRules, pickVersion } from "../../packages/registry/pick.ts"
import { Host } from "../../system/host/host.ts"
import { report } from "../../system/host/reporter.ts"
import { currentPackuments } from "../inspect/packuments.ts"
import { anyRelease, type GlobalSite, globalPackages, isFromRegistry } from "./folder.ts"
import { type GlobalResult, type GlobalServices, installGlobally } from "./global.ts"

/** Moves some global packages, or all, to their latest releases. One that is ahead of that stays. */
export const updateGlobally = (
  site: GlobalSite,
  names: readonly string[]
): Effect.Effect<GlobalResult, Failure, GlobalServices> =>
  Effect.gen(function* () {
    const { config } = site
    const listed = yield* attempt(() => globalPackages(site.root).filter(isFromRegistry))
    const asked = listed.filter(({ name }) => names.length === 0 || names.includes(name))
    for (const name of names.filter((one) => !asked.some((found) => found.name === one))) {
      yield* report(warning("WNOMATCH", `${name} is not a global package from a registry`))
    }
    const packuments = yield* currentPackuments(
      config,
      asked.flatMap(({ manifest }) => manifest?.name ?? [])
    )
    const rules = pickRules(config.settings, (yield* Host).nodeVersion, Date.now())
    const specs = asked.flatMap((one) => {
      const { name = "", version } = one.manifest ?? {}
      const packument = packuments.get(name)
      const latest = packument && pickVersion(packument, { kind: "range", name, selector: "*" }, rules)
      const isBehind = latest !== undefined && (compareVersions(latest, version) ?? 0) > 0
      return isBehind ? [`${one.name}@${anyRelease(one).replace("*", latest)}`] : []
    })
    return yield* installGlobally(site, specs)
  })
