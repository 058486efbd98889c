// The first half of publishing: every package is built and judged, and nothing is uploaded.
import * as Effect from "effect/Effect"
import { attempt, ConfigError, ManifestError, WorkspaceError } from "../../model/errors.ts"
import { labelOf } from "../../model/manifest.ts"
import type { Http } from "../../packages/http/http.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { directoryOf } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { schedule } from "../../run/schedule/scheduler.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import type { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { destinationFor } from "./destination.ts"
import { checkForgottenBumps, uncompared } from "./forgotten-bumps.ts"
import { checkSiblings, privateError } from "./installable.ts"
import { buildEvents, hasScriptFor, releaseOrder, type ScriptOptions } from "./packages.ts"
import { type Built, releasePackerFor } from "./packer.ts"
import { type Cleared, isReleased, preflight, type Released, screen } from "./preflight.ts"
import { about, type Publication, type PublishError, unfinished } from "./publication.ts"
import { publishedManifest } from "./published-manifest.ts"
import { identityOf } from "./tarball.ts"
import { warnOfUnpublishableDependencies } from "./unpublishable-dependencies.ts"

/** Judges at once the packages that have no script to change their manifest. */
const screenUnscripted = Effect.fnUntraced(function* (project: Project, candidates: readonly Workspace[]) {
  const { config } = project
  const unscripted = candidates.filter(
    (workspace) => config.settings["ignore-scripts"] || !hasScriptFor(workspace, buildEvents)
  )
  const directory = directoryOf(project)
  const checkPackable = (workspace: Workspace): void => {
    const { json, path } = publishedManifest(directory, workspace)
    destinationFor(config, json, identityOf(json, path), path)
  }
  yield* attempt(() => unscripted.forEach(checkPackable), ManifestError, WorkspaceError, ConfigError)
  // With no build to wait for, the full judgement comes as soon.
  if (unscripted.length === candidates.length) return
  const leaving = yield* Effect.filter(unscripted, ({ file }) => screen(config, file.json, file.path), {
    concurrency: 16
  })
  yield* attempt(() => checkSiblings(project, leaving), ManifestError, WorkspaceError)
})

const buildAll = Effect.fnUntraced(function* (
  project: Project,
  candidates: readonly Workspace[],
  options: ScriptOptions
) {
  const { config } = project
  const build = releasePackerFor(project, options)
  // A package that is out already, and no longer builds, need not stop the release of others.
  const isLenient = candidates.length > 1 && !config.settings["require-bump"]
  const buildOrSkip = (workspace: Workspace) =>
    Effect.catchAll(build(workspace), (error) =>
      Effect.gen(function* () {
        const { name, manifest, file } = workspace
        if (!isLenient || !(yield* isReleased(config, file.json, file.path))) return yield* error
        yield* report(uncompared(labelOf(name, manifest), error))
        return undefined
      })
    )
  const order = yield* releaseOrder(project, candidates)
  const onFailure = config.settings.bail ? "drain" : "skip-dependents"
  const built = new Map<Workspace, Built>()
  const settled: Publication[] = []
  for (const [workspace, outcome] of yield* schedule({ ...order, concurrency: 1, onFailure }, buildOrSkip)) {
    if (outcome._tag !== "Done") settled.push(unfinished(workspace, outcome))
    else if (outcome.value) built.set(workspace, outcome.value)
    else settled.push({ ...about(workspace), status: "already-published" })
  }
  return { built, settled }
})

/** Checks the siblings that the packages need by the manifests that were packed. */
const checkPackedSiblings = Effect.fnUntraced(function* (
  project: Project,
  built: ReadonlyMap<Workspace, Built>,
  candidates: readonly Workspace[],
  leaving: readonly Workspace[]
) {
  const packed = new Map([...built].map(([before, { source }]) => [before, { ...source, name: before.name }]))
  const asPacked = (workspace: Workspace): Workspace => packed.get(workspace) ?? workspace
  const after = { ...project, root: asPacked(project.root), workspaces: project.workspaces.map(asPacked) }
  yield* attempt(() => checkSiblings(after, leaving.map(asPacked)), ManifestError, WorkspaceError)
  yield* warnOfUnpublishableDependencies(after, leaving.map(asPacked), new Set(candidates.map(asPacked)))
})

interface Prepared {
  readonly cleared: ReadonlyMap<Workspace, Cleared>
  /** The packages that are out already, or whose build failed or was held back. */
  readonly settled: readonly Publication[]
}

export const prepareRelease = (
  project: Project,
  candidates: readonly Workspace[],
  options: ScriptOptions
): Effect.Effect<Prepared, PublishError, Host | Reporter | Manifests | ScriptRunner | Http> =>
  Effect.gen(function* () {
    const { config } = project
    yield* screenUnscripted(project, candidates)
    const { built, settled } = yield* buildAll(project, candidates, options)
    const judge = Effect.fnUntraced(function* ([workspace, tarball]: [Workspace, Built]) {
      const { path } = workspace.file
      if (tarball.json.private) return yield* privateError(tarball.name, tarball.json, path)
      return [workspace, yield* preflight(config, tarball, path)] as const
    })
    const cleared = new Map<Workspace, Cleared>()
    const released: Released[] = []
    for (const [workspace, verdict] of yield* Effect.forEach(built, judge, { concurrency: 16 })) {
      if ("release" in verdict) released.push(verdict)
      else cleared.set(workspace, verdict)
    }
    yield* checkPackedSiblings(project, built, candidates, [...cleared.keys()])
    yield* checkForgottenBumps(config, released)
    const skipped = released.map(
      ({ tarball: { name, version } }) => ({ name, version, status: "already-published" }) as const
    )
    return { cleared, settled: [...skipped, ...settled] }
  })
