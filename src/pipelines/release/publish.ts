import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { type ArchiveError, attempt, ConfigError, ManifestError, WorkspaceError } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { redact } from "../../model/redact.ts"
import type { Http, HttpError } from "../../packages/http/http.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import { isPrivate } from "../../project/workspaces/privacy.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { schedule } from "../../run/schedule/scheduler.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { type Destination, destinationFor } from "./destination.ts"
import { currentCommit } from "./git.ts"
import { packagesAt, releaseOrder, rereadPackage, runEvents, type ScriptOptions } from "./packages.ts"
import { type PackError, packerFor } from "./packer.ts"
import { checkPortable, checkSiblings, type PreflightError, preflight, privateError } from "./preflight.ts"
import { idOf, readTarball, summaryOf, type Tarball, type TarballSummary } from "./tarball.ts"
import { warnOfUnpublishableDependencies } from "./unpublishable-dependencies.ts"
import { uploaderFor } from "./upload.ts"

export interface PublishOptions extends ScriptOptions {
  /** A package folder to publish instead of the selection. */
  readonly folder?: string | undefined
  /** Gets a one-time password when the registry wants one. Without it, that package fails with EOTP. */
  readonly askOtp?: Effect.Effect<string | undefined> | undefined
  /** Told of each package as soon as it is uploaded. */
  readonly onPublished?: ((tarball: TarballSummary) => void) | undefined
}

export type PublishError = PackError | PreflightError | HttpError

/** What became of one package. Under `dry-run`, `published` says that it would have been. */
export type Publication = { readonly name: string; readonly version: string | undefined } & (
  | {
      readonly status: "published"
      readonly tarball: TarballSummary
      readonly registry: string
      readonly tag: string
      /** From a script that failed after the upload. */
      readonly error?: PublishError
    }
  | { readonly status: "private" | "already-published" }
  | { readonly status: "failed"; readonly error: PublishError }
  /** Not tried, because `after` failed: a dependency, or under `bail` any package. */
  | { readonly status: "held-back"; readonly after: string }
)

type Sender = (tarball: Tarball, destination: Destination) => Effect.Effect<Publication, HttpError, Http | Reporter>

const senderFor = (project: Project, options: PublishOptions, gitHead?: string): Effect.Effect<Sender, never, Host> =>
  Effect.map(Host, ({ nodeVersion }) => {
    const upload = uploaderFor(project.config, { nodeVersion, gitHead }, options.askOtp)
    const isDry = project.config.settings["dry-run"]
    return Effect.fnUntraced(function* (packed: Tarball, destination: Destination) {
      const { name, version } = packed
      const { tag, access = "default" } = destination
      const registry = redact(destination.registry)
      const plan = `${idOf(packed)} to ${registry} with tag ${tag} and ${access} access`
      yield* report(notice(`${isDry ? "Would publish" : "Publishing"} ${plan}`))
      const status = isDry ? "published" : yield* upload(packed, destination)
      if (status !== "published") return { name, version, status }
      const tarball = summaryOf(packed)
      options.onPublished?.(tarball)
      return { name, version, status, tarball, registry, tag }
    })
  })

/**
 * Publishes the selection, dependencies first. It fails only before the first upload; after that each package gets
 * its own outcome, and a second run takes up what is left.
 */
export const publish = (
  project: Project,
  options: PublishOptions = {}
): Effect.Effect<Publication[], PublishError, Host | Reporter | Manifests | ScriptRunner | Http> =>
  Effect.gen(function* () {
    const { config } = project
    const selected = yield* packagesAt(project, options.folder === undefined ? [] : [options.folder])
    const [only] = selected
    if (only && selected.length === 1 && isPrivate(only) && !project.workspaces.includes(only)) {
      return yield* privateError(only.name, only.file.json, only.file.path)
    }
    const about = ({ name, manifest }: Workspace): Pick<Publication, "name" | "version"> => ({
      name,
      version: manifest.version
    })
    const results: Publication[] = selected.filter(isPrivate).map((one) => ({ ...about(one), status: "private" }))
    const candidates = selected.filter((workspace) => !isPrivate(workspace))
    yield* attempt(() => checkSiblings(project, candidates), ManifestError, WorkspaceError)
    const verdicts = yield* Effect.forEach(candidates, ({ file }) => preflight(config, file.json, file.path), {
      concurrency: 16
    })
    for (const { name, version, isPublished } of verdicts) {
      if (isPublished) results.push({ name, version, status: "already-published" })
    }

    const leaving = candidates.filter((_, at) => !verdicts[at]?.isPublished)
    yield* warnOfUnpublishableDependencies(project, leaving, new Set(candidates))

    const packOne = packerFor(project, options)
    const send = yield* senderFor(project, options, yield* currentCommit(project))
    const publishOne = Effect.fnUntraced(function* (workspace: Workspace) {
      const { path } = workspace.file
      yield* runEvents(project, workspace, ["prepublishOnly"], options)
      const tarball = yield* packOne(yield* rereadPackage(workspace))
      // The scripts may have changed the manifest, and what counts is the one that was packed.
      if (tarball.json.private) return yield* privateError(tarball.name, tarball.json, path)
      const sent = yield* send(
        tarball,
        yield* attempt(() => destinationFor(config, tarball.json, tarball, path), ConfigError)
      )
      if (sent.status !== "published") return sent
      return yield* runEvents(project, workspace, ["publish", "postpublish"], options).pipe(
        Effect.match({ onSuccess: () => sent, onFailure: (error): Publication => ({ ...sent, error }) })
      )
    })
    const order = yield* releaseOrder(project, leaving)
    const onFailure = config.settings.bail ? "drain" : "skip-dependents"
    for (const [workspace, outcome] of yield* schedule({ ...order, concurrency: 1, onFailure }, publishOne)) {
      if (outcome._tag === "Done") results.push(outcome.value)
      else if (outcome._tag === "Failed") results.push({ ...about(workspace), status: "failed", error: outcome.error })
      else results.push({ ...about(workspace), status: "held-back", after: outcome.after.name })
    }
    return results
  })

/** Publishes a tarball as it is. No scripts run. */
export const publishTarball = (
  project: Project,
  path: string,
  options: PublishOptions = {}
): Effect.Effect<Publication, PublishError | ArchiveError, Host | Reporter | Http> =>
  Effect.gen(function* () {
    const file = resolve(project.cwd, path)
    const tarball = yield* readTarball(file)
    if (isPrivate({ manifest: tarball.json })) return yield* privateError(tarball.name, tarball.json, file)
    yield* attempt(() => checkPortable(tarball.json, file), ManifestError)
    const { name, version, destination, isPublished } = yield* preflight(project.config, tarball.json, file)
    if (isPublished) return { name, version, status: "already-published" }
    return yield* (yield* senderFor(project, options))(tarball, destination)
  })
