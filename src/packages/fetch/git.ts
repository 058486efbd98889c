import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import maxSatisfying from "semver/ranges/max-satisfying.js"
import { attempt, FetchError, type SystemError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import { type GitSpec, isCommit } from "../../model/spec.ts"
import type { Config } from "../../project/config/config.ts"
import { gitOutput } from "../../project/git/git.ts"
import { Host } from "../../system/host/host.ts"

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

const fixedOptions = ["-c", "protocol.ext.allow=never", "-c", "core.autocrlf=false"]

const isOptionLike = (text: string): boolean => /^-|:\/\/(?:[^/@]*@)?-|^[^/]*@-|[\0\r\n]/.test(text)

/** The ref that a spec names among those that a remote lists; undefined if it must be a commit. */
function pickRef(listing: string, { committish, range }: GitSpec): string | undefined {
  const refs = listing.split("\n").flatMap((line) => line.split("\t")[1] ?? [])
  if (range === undefined) {
    if (committish === undefined) return "HEAD"
    // A branch could be given the name of a locked commit, to stand in for it.
    if (isCommit(committish)) return undefined
    return [committish, `refs/tags/${committish}`, `refs/heads/${committish}`, `refs/${committish}`].find((ref) =>
      refs.includes(ref)
    )
  }
  const tags = new Map(
    refs.map((ref) => [/^refs\/tags\/\D*(\d+\.\d+\.\d+(?:[-+][\w.+-]+)?)$/.exec(ref)?.[1] ?? "", ref])
  )
  return tags.get(maxSatisfying([...tags.keys()], range, { loose: true }) ?? "none")
}

export const GitLive: Layer.Layer<Git, never, Host> = Layer.effect(
  Git,
  Effect.map(Host, (host) => ({
    checkout: Effect.fnUntraced(function* (config: Config, spec: GitSpec) {
      const url = redact(spec.repository)
      const refuse = (code: string, message: string): FetchError =>
        new FetchError({ code, message: redact(message), url })
      if (config.settings.offline) {
        return yield* refuse("ENOTCACHED", "This is not in the cache, and the offline setting forbids the network")
      }
      if ([...spec.remotes, spec.committish ?? ""].some(isOptionLike)) {
        return yield* refuse("EINVALIDGIT", "A git address or ref must not start with a dash")
      }
      const folder = yield* Effect.acquireRelease(
        attempt(() => mkdtempSync(join(tmpdir(), "ws-effect-git-"))),
        (made) => Effect.ignore(attempt(() => rmSync(made, { recursive: true, force: true })))
      )
      // Inside a git hook these would point our commands at the user's own repository.
      const inherited = Object.entries(host.env).filter(
        ([name]) => !/^GIT_(?:DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR)$/.test(name)
      )
      const env = { GIT_TERMINAL_PROMPT: "0", ...Object.fromEntries(inherited) }
      const git = (...args: string[]): Effect.Effect<string, FetchError | SystemError> =>
        gitOutput({ config, cwd: folder, env }, [...fixedOptions, ...args], ({ stderr }) =>
          refuse("EGIT", `git ${args[0]} failed: ${stderr.trim()}`)
        ).pipe(Effect.map((output) => output.trim()))

      yield* git("init", "--quiet")
      const [remote, listing] = yield* Effect.firstSuccessOf(
        spec.remotes.map((address) => Effect.map(git("ls-remote", "--", address), (refs) => [address, refs] as const))
      )
      const ref =
        pickRef(listing, spec) ?? (/^[\da-f]{4,64}$/i.test(spec.committish ?? "") ? spec.committish : undefined)
      if (ref === undefined) {
        return yield* refuse("ETARGET", `The repository has no ref that matches "${spec.range ?? spec.committish}"`)
      }
      yield* git("remote", "add", "--", "origin", remote)
      // Not every server gives out a single commit, and none gives one by a short name.
      const revision = yield* git("fetch", "--quiet", "--depth=1", "--", "origin", ref).pipe(
        Effect.as("FETCH_HEAD"),
        Effect.orElse(() =>
          Effect.as(git("fetch", "--quiet", "--", "origin", "+refs/*:refs/all/*"), ref.replace(/^refs\//, "refs/all/"))
        )
      )
      const commit = yield* git("rev-parse", "--verify", "--end-of-options", `${revision}^{commit}`)
      yield* git("checkout", "--quiet", "--detach", commit)
      yield* git("submodule", "update", "--quiet", "--init", "--recursive")
      return { folder, commit }
    })
  }))
)
