import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { amend, attempt, FetchError, type SystemError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import { type GitSpec, isCommit } from "../../model/spec.ts"
import type { Config } from "../../project/config/config.ts"
import { type Environment, Host } from "../../system/host/host.ts"
import { Http } from "../http/http.ts"
import { retrySchedule } from "../http/retry.ts"
import { type GitClient, type GitError, initClone } from "./git-client.ts"
import { pickRevision, type Revision } from "./git-refs.ts"

export interface Checkout {
  readonly folder: string
  readonly commit: string
}

export class Git extends Context.Tag("ws-effect/Git")<
  Git,
  {
    /** The commit that a spec means, in a folder that lasts as long as the scope. */
    readonly checkout: (config: Config, spec: GitSpec) => Effect.Effect<Checkout, FetchError | SystemError, Scope.Scope>
  }
>() {}

const isOptionLike = (text: string): boolean => /^-|:\/\/(?:[^/@]*@)?-|^[^/]*@-|[\0\r\n]/.test(text)

const refuse = (code: string, message: string): FetchError => new FetchError({ code, message: redact(message) })

const isRefusal = ({ code }: GitError): boolean => code === "EGIT"

const scratchFolder = Effect.acquireRelease(
  attempt(() => mkdtempSync(join(tmpdir(), "ws-effect-git-"))),
  (made) => Effect.ignore(attempt(() => rmSync(made, { recursive: true, force: true })))
)

/** The first remote that answers, with its refs. One that was out of reach might have, so its error stands. */
const listRefs = (git: GitClient, remotes: readonly string[]): Effect.Effect<readonly [string, string], GitError> =>
  remotes
    .map((remote) => Effect.map(git("ls-remote", "--", remote), (listing) => [remote, listing] as const))
    .reduce((earlier, next) =>
      Effect.catchAll(earlier, (first) => Effect.mapError(next, (last) => (isRefusal(first) ? last : first)))
    )

/** Gives the name that the revision has in the clone. */
function fetchRevision(git: GitClient, { ref, ancestry }: Revision): Effect.Effect<string, GitError> {
  const depth = ancestry ? [] : ["--depth=1"]
  const head = ref === "HEAD" ? ["+HEAD:refs/all/HEAD"] : []
  // Not every server gives out a single commit, and none gives one by a short name.
  return git("fetch", "--quiet", ...depth, "--", "origin", ref).pipe(
    Effect.as("FETCH_HEAD"),
    Effect.orElse(() =>
      Effect.as(
        git("fetch", "--quiet", "--", "origin", "+refs/*:refs/all/*", ...head),
        ref.replace(/^refs\/|^(?=HEAD$)/, "refs/all/")
      )
    ),
    Effect.map((name) => name + ancestry)
  )
}

/** As in npm, a known host's tarball comes before a clone. Undefined where there is none, as for a private repository. */
const fromArchive = Effect.fnUntraced(function* (config: Config, spec: GitSpec, commit: string | undefined) {
  // The fetcher lends its Http, so that this layer needs none of its own.
  const http = Option.getOrUndefined(yield* Effect.serviceOption(Http))
  if (!http || !spec.archiveOf || commit === undefined) return undefined
  const { downloadArchive } = yield* Effect.promise(() => import("./hosted-archive.ts"))
  const folder = yield* scratchFolder
  return yield* Effect.either(
    Effect.as(downloadArchive(http, config, spec.archiveOf(commit), folder), { folder, commit })
  )
})

const checkout = Effect.fnUntraced(function* (env: Environment, config: Config, spec: GitSpec) {
  if (config.settings.offline) {
    return yield* refuse("ENOTCACHED", "This is not in the cache, and the offline setting forbids the network")
  }
  if ([...spec.remotes, spec.committish ?? ""].some(isOptionLike)) {
    return yield* refuse("EINVALIDGIT", "A git address or ref must not start with a dash")
  }
  const pinned = yield* fromArchive(config, spec, isCommit(spec.committish) ? spec.committish : undefined)
  if (pinned && Either.isRight(pinned)) return pinned.right

  const folder = yield* scratchFolder
  const git = yield* Effect.mapError(initClone(config, folder, env), (error) =>
    pinned ? amend(refuse(pinned.left.code, `${pinned.left.message}. ${error.message}`), { hint: error.hint }) : error
  )
  const retrying = <A>(step: Effect.Effect<A, GitError>): Effect.Effect<A, GitError> =>
    Effect.retry(step, retrySchedule(config.settings))
  const [remote, listing] = yield* retrying(listRefs(git, spec.remotes))
  const revision = pickRevision(listing, spec)
  if (!revision) {
    return yield* refuse(
      "ETARGET",
      `The repository has no ref that matches "${spec.range ?? spec.committish ?? "HEAD"}"`
    )
  }
  // The files must be those that a later install gets from the locked commit.
  const listed = yield* fromArchive(config, spec, revision.commit)
  if (listed && Either.isRight(listed)) return listed.right

  yield* git("remote", "add", "--", "origin", remote)
  const name = yield* retrying(fetchRevision(git, revision))
  const commit = yield* git("rev-parse", "--verify", "--end-of-options", `${name}^{commit}`)
  yield* git("checkout", "--quiet", "--detach", commit)
  yield* retrying(git("submodule", "update", "--quiet", "--init", "--recursive"))
  return { folder, commit }
})

export const GitLive: Layer.Layer<Git, never, Host> = Layer.effect(
  Git,
  Effect.map(Host, ({ env }) => ({
    checkout: (config, spec) =>
      Effect.mapError(checkout(env, config, spec), (error) => amend(error, { url: redact(spec.repository) }))
  }))
)
