import { existsSync } from "node:fs"
import * as Effect from "effect/Effect"
import { Lockfiles, lockfilePath } from "../../lockfile/lockfiles.ts"
import { attempt, type Failure, ManifestError, UsageError, WorkspaceError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import type { Http } from "../../packages/http/http.ts"
import { bytesOf } from "../../project/manifest/manifests.ts"
import { isAbsent, withAbsentWorkspaces } from "../../project/workspaces/absent.ts"
import { everyPackage, type Project, readProject, withManifests } from "../../project/workspaces/project.ts"
import { siblingGraph } from "../../project/workspaces/siblings.ts"
import type { WorkspaceMapper } from "../../project/workspaces/workspace-mapper.ts"
import { serialOrder } from "../../run/schedule/ready-queue.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { writeRevocably } from "../../system/files/transaction.ts"
import { report } from "../../system/host/reporter.ts"
import { type PlanServices, plan } from "../install/plan.ts"
import { type Bump, bumpedManifests, bumpOf } from "./bump.ts"
import { changedBumps } from "./changed.ts"
import {
  checkOneRepository,
  checkReadyToTag,
  commitAndTag,
  guardStaging,
  isRepositoryRoot,
  type Tag,
  versionFromGit
} from "./git.ts"
import { packagesAt, releaseOrder, rereadPackage, runEvents, type ScriptOptions } from "./packages.ts"
import { bumpSpec } from "./ranges.ts"

interface VersionResult {
  readonly bumps: readonly Bump[]
  /** The git tags that were made, or under `dry-run` would be. */
  readonly tags: readonly string[]
}

function tagsFor(project: Project, bumps: readonly Bump[]): Tag[] {
  const { "git-tag-version": wanted, "tag-version-prefix": prefix } = project.config.settings
  const ofRoot = bumps.find(({ location }) => location === "")
  if (wanted === false) return []
  if (ofRoot) return wanted || isRepositoryRoot(project) ? [{ name: prefix + ofRoot.to, subject: ofRoot.to }] : []
  return wanted ? bumps.map(({ name, to }) => ({ name: `${name}@${to}`, subject: `${name}@${to}` })) : []
}

/**
 * A selection keeps the locked workspaces that the checkout lacks. Where one of them would have to follow a bump, it is
 * taken as deleted, and the lockfile is made for the whole project.
 */
const projectToLock = Effect.fnUntraced(function* (project: Project, bumps: readonly Bump[]) {
  const lock = yield* (yield* Lockfiles).read(project.root.path)
  const widened = lock ? withAbsentWorkspaces(project, lock) : project
  const { edges } = yield* attempt(() => siblingGraph(widened, { allowsAbsent: true }), ManifestError, WorkspaceError)
  const gone = widened.workspaces.filter(isAbsent)
  const isStranded = gone
    .flatMap(({ location }) => edges.get(location) ?? [])
    .some(({ to, spec }) => bumps.some((bump) => bump.location === to.location && bumpSpec(spec, bump.to) !== spec))
  if (!isStranded) return project
  const folders = gone.map(({ location }) => location).join(", ")
  yield* report(warning("WABSENT", `The lockfile loses the workspaces that are not in this checkout: ${folders}`))
  const settings = { ...project.config.settings, workspace: [], group: [], filter: [], workspaces: undefined }
  return { ...project, current: undefined, config: { ...project.config, settings } }
})

/** Writes the manifests and the lockfile until the scope fails, and gives their paths. */
const writeVersions = Effect.fnUntraced(function* (project: Project, bumps: readonly Bump[]) {
  const { settings } = project.config
  const manifests = yield* attempt(() => bumpedManifests(project, bumps), ManifestError, WorkspaceError)
  const lockPath = lockfilePath(project.root.path)
  const updatesLock = settings["workspaces-update"] && settings["package-lock"] && existsSync(lockPath)
  const planned = updatesLock ? yield* plan(withManifests(yield* projectToLock(project, bumps), manifests)) : undefined
  for (const file of manifests) yield* writeRevocably(file.path, bytesOf(file))
  if (planned) yield* (yield* Lockfiles).write(project.root.path, planned.lockfile)
  return [...manifests.map(({ path }) => path), ...(planned ? [lockPath] : [])]
})

/**
 * Moves the selected packages to `wanted`: a version, a step such as `minor`, or `from-git`. Their dependents' ranges
 * and the lockfile follow. After a failure before `postversion`, these and git's state are as they were. Under `changed`, only
 * the packages that differ from their release move.
 */
export const version = (
  project: Project,
  wanted: string,
  options: ScriptOptions = {}
): Effect.Effect<VersionResult, Failure, PlanServices | WorkspaceMapper | ScriptRunner | Http> =>
  Effect.gen(function* () {
    const { settings } = project.config
    const target = wanted === "from-git" ? yield* versionFromGit(project) : wanted
    const selected = yield* packagesAt(project, [])
    const bumps = settings.changed
      ? yield* changedBumps(project, target, options)
      : yield* attempt(() => selected.map((one) => bumpOf(one, target, settings)), UsageError, ManifestError)
    const byLocation = new Map(bumps.map((bump) => [bump.location, bump]))
    const packages = everyPackage(project).filter(({ location }) => byLocation.has(location))
    // The tag that a version was read from is there already.
    const allTags = tagsFor(project, bumps)
    const tags = wanted === "from-git" ? [] : allTags
    const result = { bumps, tags: tags.map(({ name }) => name) }
    if (allTags.length > 0) {
      const edited = (): string[] => bumpedManifests(project, bumps).map(({ path }) => path)
      yield* attempt(() => checkOneRepository(project, edited()), UsageError, ManifestError, WorkspaceError)
      yield* checkReadyToTag(project, result.tags)
    }
    if (settings["dry-run"] || bumps.length === 0) return result

    const ordered = serialOrder(yield* releaseOrder(project, packages))
    const runAll = Effect.fnUntraced(function* (event: string) {
      // A package with only a deno.json has no scripts.
      for (const workspace of ordered.filter(({ file }) => !file.deno)) {
        const { from = "", to = "" } = byLocation.get(workspace.location) ?? {}
        const env = { npm_old_version: from, npm_new_version: to }
        yield* runEvents(project, yield* rereadPackage(workspace), [event], { ...options, env })
      }
    })
    yield* runAll("preversion")
    yield* Effect.gen(function* () {
      const files = yield* writeVersions(yield* readProject(project.site), bumps)
      // Such scripts often end in `git add -A`, which stages the new versions.
      if (packages.some(({ manifest }) => manifest.scripts?.version)) yield* guardStaging(project)
      yield* runAll("version")
      const subject = allTags.map((tag) => tag.subject).join(", ")
      if (allTags.length > 0) yield* commitAndTag(project, files, subject, tags)
    }).pipe(Effect.scoped)
    yield* runAll("postversion")
    return result
  })
