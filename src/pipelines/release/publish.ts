import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { type ArchiveError, attempt, ManifestError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import type { Http } from "../../packages/http/http.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import { isPrivate } from "../../project/workspaces/privacy.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { schedule } from "../../run/schedule/scheduler.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import type { Host } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import type { Prompts } from "../login/prompts.ts"
import { openSession } from "../login/session.ts"
import { checkForgottenBumps } from "./forgotten-bumps.ts"
import { currentCommit } from "./git.ts"
import { checkPortable, privateError } from "./installable.ts"
import { packagesAt, releaseOrder, runEvents, type ScriptOptions, uploadEvents } from "./packages.ts"
import { type Cleared, preflight } from "./preflight.ts"
import { prepareRelease } from "./prepare.ts"
import { about, type Publication, type PublishError, unfinished } from "./publication.ts"
import { mayRestoreItself, restoreManifests } from "./restore-manifests.ts"
import { readTarball, summaryOf, type TarballSummary } from "./tarball.ts"
import { upload } from "./upload.ts"

export type { Publication, PublishError }

export interface PublishOptions extends ScriptOptions {
  /** A package folder to publish instead of the selection. */
  readonly folder?: string | undefined
  /** Leave each release for a maintainer to approve. */
  readonly stage?: boolean | undefined
  /** Gets a second factor when the registry wants one. Without it, that package fails with EOTP. */
  readonly prompts?: Prompts | undefined
  /** Told of each package as soon as it is uploaded. */
  readonly onPublished?: ((tarball: TarballSummary, stageId: string | undefined) => void) | undefined
}

type Sender = (cleared: Cleared) => Effect.Effect<Publication, PublishError, Host | Http | Reporter>

function senderFor(
  { config }: Project,
  { stage = false, prompts, onPublished }: PublishOptions,
  gitHead?: string
): Sender {
  const session = openSession(config, stage ? "stage" : "publish", prompts)
  return Effect.fnUntraced(function* (cleared: Cleared) {
    const { name, version } = cleared.tarball
    const uploaded = yield* upload(session, cleared, { gitHead, stage })
    if ("release" in uploaded) {
      yield* checkForgottenBumps(config, [{ ...cleared, ...uploaded }])
      return { name, version, status: "already-published" }
    }
    const tarball = summaryOf(cleared.tarball)
    const { registry, tag } = cleared.destination
    onPublished?.(tarball, uploaded.stageId)
    return { name, version, status: "published", tarball, registry: redact(registry), tag, ...uploaded }
  })
}

/**
 * Builds and judges the whole selection, and then uploads it, dependencies first. It fails only before the first
 * upload; after that each package gets its own outcome, and a second run takes up what is left.
 */
export const publish = (
  project: Project,
  options: PublishOptions = {}
): Effect.Effect<Publication[], PublishError, Host | Reporter | Manifests | ScriptRunner | Http> =>
  Effect.gen(function* () {
    const { bail } = project.config.settings
    const selected = yield* packagesAt(project, options.folder === undefined ? [] : [options.folder])
    const [only] = selected
    if (only && selected.length === 1 && isPrivate(only) && !project.workspaces.includes(only)) {
      return yield* privateError(only.name, only.file.json, only.file.path)
    }
    const results: Publication[] = selected.filter(isPrivate).map((one) => ({ ...about(one), status: "private" }))
    const candidates = selected.filter((workspace) => !isPrivate(workspace))
    const unrestored = new Set(candidates.filter(mayRestoreItself))
    yield* Effect.addFinalizer(() => restoreManifests(unrestored))
    const { cleared, settled } = yield* prepareRelease(project, candidates, options)
    // At once, so as not to undo what another package's `postpublish` writes there.
    const staying = [...unrestored].filter((workspace) => !cleared.has(workspace))
    yield* restoreManifests(staying)
    for (const workspace of staying) unrestored.delete(workspace)
    results.push(...settled)
    const leaving = [...cleared.keys()]
    const after = settled.find(({ status }) => status === "failed")?.name
    if (bail && after)
      return [...results, ...leaving.map((one) => ({ ...about(one), status: "held-back", after }) as const)]

    const send = senderFor(project, options, yield* currentCommit(project))
    const publishOne = Effect.fnUntraced(function* (workspace: Workspace) {
      const sent = yield* send(cleared.get(workspace) as Cleared)
      if (sent.status !== "published") return sent
      unrestored.delete(workspace)
      return yield* runEvents(project, workspace, uploadEvents, options).pipe(
        Effect.match({ onSuccess: () => sent, onFailure: (error): Publication => ({ ...sent, error }) })
      )
    })
    const order = yield* releaseOrder(project, leaving)
    const onFailure = bail ? "drain" : "skip-dependents"
    for (const [workspace, outcome] of yield* schedule({ ...order, concurrency: 1, onFailure }, publishOne)) {
      results.push(outcome._tag === "Done" ? outcome.value : unfinished(workspace, outcome))
    }
    return results
  }).pipe(Effect.scoped)

/** Publishes a tarball as it is. No scripts run. */
export const publishTarball = (
  project: Project,
  path: string,
  options: PublishOptions = {}
): Effect.Effect<Publication, PublishError | ArchiveError, Host | Reporter | Http> =>
  Effect.gen(function* () {
    const file = resolve(project.cwd, path)
    const tarball = yield* readTarball(file)
    const { name, version, json } = tarball
    if (isPrivate({ manifest: json })) return yield* privateError(name, json, file)
    yield* attempt(() => checkPortable(json, file), ManifestError)
    const verdict = yield* preflight(project.config, tarball, file)
    if (!("release" in verdict)) return yield* senderFor(project, options)(verdict)
    yield* checkForgottenBumps(project.config, [verdict])
    return { name, version, status: "already-published" }
  })
