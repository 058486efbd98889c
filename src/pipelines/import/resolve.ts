// Resolves with the old lockfile's pins, and gives way where npm's rules refuse what the other tool let pass.
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import { type Failure, isFailure } from "../../model/errors.ts"
import type { Pins } from "../../model/pins.ts"
import { objectAt } from "../../model/records.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { withContent } from "../../project/manifest/manifests.ts"
import { everyPackage, type Project, withManifests, withSettings } from "../../project/workspaces/project.ts"
import { Resolver } from "../../resolve/ideal/resolver.ts"
import { type PlanServices, type Resolution, resolveProject } from "../install/plan.ts"
import { type Comparison, compare } from "./compare.ts"
import { withExtensionMended } from "./extensions.ts"
import { withExceptions } from "./overrides.ts"

export interface PinnedResolution extends Resolution {
  readonly comparison: Comparison
  /** What the package extensions had to lose. */
  readonly left: readonly string[]
}

function withOverreachesUndone(project: Project, { overreaches }: Comparison): Project | undefined {
  const { file } = project.root
  const present = objectAt(file.json, "overrides")
  const overrides = withExceptions(present, overreaches)
  if (isDeepStrictEqual(overrides, present)) return undefined
  return withManifests(project, [withContent(file, { ...file.json, overrides })])
}

/** `mends` is how many more times the overrides may be given exceptions. */
export const resolvePinned = (
  project: Project,
  pins: Pins,
  downloads: Downloads,
  mends = 2
): Effect.Effect<PinnedResolution, Failure, PlanServices> =>
  Effect.gen(function* () {
    const { resolve } = yield* Resolver
    const { force, "strict-peer-deps": isStrict } = project.config.settings
    const selection = { packages: everyPackage(project), explicit: false }
    const outcome = yield* resolveProject({ project, lock: undefined, selection }, {}, downloads).pipe(
      Effect.provideService(Resolver, { resolve: (request) => resolve({ ...request, pins }) }),
      Effect.merge
    )
    if (!isFailure(outcome)) {
      const comparison = compare(outcome.tree, pins)
      const mended = mends > 0 && withOverreachesUndone(project, comparison)
      return mended ? yield* resolvePinned(mended, pins, downloads, mends - 1) : { ...outcome, comparison, left: [] }
    }
    // The other tools only warn of a peer conflict, so the project has lived with this one.
    if (outcome.code === "ERESOLVE" && !force && !isStrict) {
      return yield* resolvePinned(withSettings(project, { force: true }), pins, downloads, mends)
    }
    const amended = withExtensionMended(project, outcome)
    if (!amended) return yield* outcome
    const resolution = yield* resolvePinned(amended.project, pins, downloads, mends)
    return { ...resolution, left: [...amended.left, ...resolution.left] }
  })
