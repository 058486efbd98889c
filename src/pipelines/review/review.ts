import * as Effect from "effect/Effect"
import { lockfileName } from "../../lockfile/lockfile.ts"
import { lockfilePath } from "../../lockfile/lockfiles.ts"
import { type Failure, LockfileError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import { remember } from "../../model/records.ts"
import { compareWith, type Snapshot } from "../../project/git/comparison.ts"
import { runGit } from "../../project/git/git.ts"
import { selectedLocations } from "../../project/selection/select.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import { directoryOf } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { Host } from "../../system/host/host.ts"
import { type Copy, copyOf } from "./copy.ts"
import { changesBetween, type LockedChange, reachIn } from "./package-changes.ts"
import { type WorryKind, worriesSince, worryKinds } from "./worries.ts"

/** A package that was gained has no `from`, and one that was lost no `to`. */
export interface PackageChange {
  readonly name: string
  readonly from: Copy | undefined
  readonly to: Copy | undefined
}

export interface WorkspaceChange extends PackageChange {
  /** The workspace's direct dependencies that lead to it, or did. */
  readonly through: readonly string[]
}

export interface Worry extends PackageChange {
  readonly kind: WorryKind
  readonly workspaces: string[]
}

export interface WorkspaceReview {
  readonly name: string
  readonly location: Location
  readonly gained: readonly WorkspaceChange[]
  readonly lost: readonly WorkspaceChange[]
  readonly moved: readonly WorkspaceChange[]
}

export interface Review {
  readonly ref: string
  /** The commit that was compared with. */
  readonly base: string
  readonly worries: readonly Worry[]
  /** Only those with a change. */
  readonly workspaces: readonly WorkspaceReview[]
}

type Pair = readonly [was: Workspace | undefined, is: Workspace | undefined]

/** A workspace is the same one under a new name, or else in a new folder. */
function pairsOf(before: Snapshot, after: Snapshot): Pair[] {
  const { byLocation, byName } = directoryOf(before)
  const pairs = everyPackage(after).map((is): Pair => [byLocation.get(is.location) ?? byName.get(is.name), is])
  const kept = new Set(pairs.map(([was]) => was))
  return [...pairs, ...before.workspaces.filter((was) => !kept.has(was)).map((was): Pair => [was, undefined])]
}

const described = ({ name, from, to }: LockedChange): PackageChange => ({
  name,
  from: from && copyOf(from),
  to: to && copyOf(to)
})

/** A lockfile that gains a licence or a URL, as when its format is upgraded, has not moved a package. */
const isVisible = ({ from, to }: PackageChange): boolean =>
  !from || !to || from.version !== to.version || from.patch !== to.patch

function reviewOf(
  before: Snapshot,
  after: Snapshot,
  shown: readonly Location[] | undefined,
  registry: string
): Pick<Review, "worries" | "workspaces"> {
  const [reachBefore, reachAfter] = [reachIn(before), reachIn(after)]
  const worriesAbout = worriesSince(before.lockfile, registry)
  const worries = new Map<string, Worry>()
  const workspaces: WorkspaceReview[] = []
  for (const [was, is] of pairsOf(before, after)) {
    const { name, location } = is ?? was ?? after.root
    if (shown && !shown.includes(location)) continue
    const changes: WorkspaceChange[] = []
    for (const locked of changesBetween(reachBefore(was), reachAfter(is))) {
      const [change, kinds] = [described(locked), worriesAbout(locked)]
      for (const kind of kinds) {
        const worry = remember(
          worries,
          JSON.stringify([kind, change]),
          (): Worry => ({ kind, ...change, workspaces: [] })
        )
        if (!worry.workspaces.includes(name)) worry.workspaces.push(name)
      }
      if (kinds.length > 0 || isVisible(change)) changes.push({ ...change, through: locked.through })
    }
    if (changes.length === 0) continue
    workspaces.push({
      name,
      location,
      gained: changes.filter(({ from }) => !from),
      lost: changes.filter(({ to }) => !to),
      moved: changes.filter(({ from, to }) => from && to)
    })
  }
  return { worries: worryKinds.flatMap((kind) => [...worries.values()].filter((one) => one.kind === kind)), workspaces }
}

/** What the lockfile's change since a git ref does to each selected workspace; with no selection, to all and the root. */
export const review = (project: Project, ref: string): Effect.Effect<Review, Failure, Host> =>
  Effect.gen(function* () {
    const { root, config } = project
    const selection = yield* selectionOf(project)
    const { base, files, ...snapshots } = yield* compareWith(project, ref)
    const [before, after] = yield* Effect.all([snapshots.before, snapshots.after], { concurrency: 2 })
    const unusable = (message: string, hint: string): LockfileError =>
      new LockfileError({ code: "ENOLOCK", message, file: lockfilePath(root.path), hint })
    if (!after.lockfile)
      return yield* unusable("review needs a lockfile, and there is none", "Run ws-effect install first.")
    if (!files.includes(lockfileName)) {
      const context = { config, cwd: root.path, env: (yield* Host).env }
      const { exitCode } = yield* runGit(context, ["check-ignore", "--quiet", lockfileName])
      if (exitCode === 0) return yield* unusable("Git ignores the lockfile, so it has no history", "Commit it.")
    }
    return { ref, base, ...reviewOf(before, after, selectedLocations(selection), config.settings.registry) }
  })
