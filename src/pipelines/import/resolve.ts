// Resolves with the old lockfile's pins, and gives way where npm's rules refuse what the other tool let pass.
import { isDeepStrictEqual } from "node:util"
import * as Effect from "effect/Effect"
import type { Lockfile } from "../../lockfile/lockfile.ts"
import { lockfilePath } from "../../lockfile/lockfiles.ts"
import { parseLockfile } from "../../lockfile/parse.ts"
import { attempt, type Failure, isFailure, LockfileError } from "../../model/errors.ts"
import type { Pins } from "../../model/pins.ts"
import { objectAt } from "../../model/records.ts"
import type { Downloads } from "../../packages/fetch/downloads.ts"
import { withContent } from "../../project/manifest/manifests.ts"
import { everyPackage, type Project, withManifests, withSettings } from "../../project/workspaces/project.ts"
import { Resolver } from "../../resolve/ideal/resolver.ts"
import { type PlanServices, type Resolution, resolveProject } from "../install/plan.ts"
import { withPeersClaimed } from "./claims.ts"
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

const resolveFrom = (
  project: Project,
  lock: Lockfile | undefined,
  pins: Pins,
  downloads: Downloads
): Effect.Effect<Resolution, Failure, PlanServices> =>
  Effect.flatMap(Resolver, ({ resolve }) =>
    resolveProject(
      { project, lock, selection: { packages: everyPackage(project), explicit: false } },
      {},
      downloads
    ).pipe(Effect.provideService(Resolver, { resolve: (request) => resolve({ ...request, pins }) }))
  )

const harmIn = ({ tree, comparison }: PinnedResolution): string[] => [
  ...comparison.changed.filter(({ isPeer }) => isPeer).map(({ name }) => name),
  ...[...tree.values()].flatMap(({ edges }) => edges.filter(({ valid }) => !valid).map(({ name }) => name))
]

/** Tries again with the contested peers claimed by the root, and keeps the better tree. */
const withPeersFirst = (
  first: PinnedResolution,
  pins: Pins,
  downloads: Downloads
): Effect.Effect<PinnedResolution, never, PlanServices> =>
  Effect.gen(function* () {
    const { project } = first
    const claiming = withPeersClaimed(project, first.tree, new Set(harmIn(first)))
    if (!claiming) return first
    const { lockfile } = yield* resolveFrom(claiming, undefined, pins, downloads)
    const lock = yield* attempt(() => parseLockfile(lockfile(), lockfilePath(project.root.path)), LockfileError)
    // The claims go again, and the tree stays.
    const outcome = yield* resolveFrom(project, lock, pins, downloads)
    const second = { ...outcome, comparison: compare(outcome.tree, pins), left: [] }
    const keepsAsMuch = second.comparison.changed.length <= first.comparison.changed.length
    return keepsAsMuch && harmIn(second).length < harmIn(first).length ? second : first
  }).pipe(Effect.orElseSucceed(() => first))

/** `mends` is how many more times the overrides may be given exceptions. */
export const resolvePinned = (
  project: Project,
  pins: Pins,
  downloads: Downloads,
  mends = 2
): Effect.Effect<PinnedResolution, Failure, PlanServices> =>
  Effect.gen(function* () {
    const { force, "strict-peer-deps": isStrict } = project.config.settings
    const outcome = yield* Effect.merge(resolveFrom(project, undefined, pins, downloads))
    if (!isFailure(outcome)) {
      const comparison = compare(outcome.tree, pins)
      const mended = mends > 0 && withOverreachesUndone(project, comparison)
      if (mended) return yield* resolvePinned(mended, pins, downloads, mends - 1)
      return yield* withPeersFirst({ ...outcome, comparison, left: [] }, pins, downloads)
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
