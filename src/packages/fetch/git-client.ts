// The git program, as it is run in a dependency's clone.
import * as Effect from "effect/Effect"
import { amend, FetchError, type SystemError } from "../../model/errors.ts"
import { redact } from "../../model/redact.ts"
import type { Config } from "../../project/config/config.ts"
import { gitOutput, runGit } from "../../project/git/git.ts"
import type { Environment } from "../../system/host/host.ts"

export type GitError = FetchError | SystemError

/** Gives what git prints. It fails with `EGIT` where git was refused, and a network's code where it got no answer. */
export type GitClient = (...args: string[]) => Effect.Effect<string, GitError>

const fixedOptions = ["protocol.ext.allow=never", "core.autocrlf=false", "core.longpaths=true"].flatMap((option) => [
  "-c",
  option
])

const networkFaults: readonly (readonly [RegExp, string])[] = [
  [/timed out/i, "ETIMEDOUT"],
  [/Temporary failure in name resolution/i, "EAI_AGAIN"],
  [/Could not resolve (?:host|proxy)/i, "ENOTFOUND"],
  [/Connection refused|Failed to connect|unable to connect|Network is unreachable|No route to host/i, "ECONNREFUSED"],
  [/Connection (?:reset|closed)|hung up unexpectedly|early EOF|unexpected disconnect|Empty reply/i, "ECONNRESET"],
  [/SSL_ERROR_SYSCALL|non-properly terminated|RPC failed; curl|Internal Server Error/i, "ECONNRESET"]
]

function codeFor(stderr: string): string {
  const status = /returned error: (429|5\d\d)/.exec(stderr)?.[1]
  return status ? `E${status}` : (networkFaults.find(([words]) => words.test(stderr))?.[1] ?? "EGIT")
}

/** Makes an empty repository in the folder, and gives git for it. */
export const initClone = (config: Config, cwd: string, given: Environment): Effect.Effect<GitClient, GitError> =>
  Effect.gen(function* () {
    // Inside a git hook these would point our commands at the user's own repository.
    const inherited = Object.entries(given).filter(
      ([name]) => !/^GIT_(?:DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR)$/.test(name)
    )
    // Faults are told apart by git's English words.
    const env = { GIT_TERMINAL_PROMPT: "0", ...Object.fromEntries(inherited), LANGUAGE: "en" }
    const clientWith =
      (extra: Environment): GitClient =>
      (...args) =>
        gitOutput(
          { config, cwd, env: { ...env, ...extra } },
          [...fixedOptions, ...args],
          ({ stderr }) =>
            new FetchError({ code: codeFor(stderr), message: redact(`git ${args[0]} failed: ${stderr.trim()}`) })
        ).pipe(Effect.map((output) => output.trim()))

    yield* Effect.mapError(clientWith({})("init", "--quiet"), (error) =>
      error.code === "ENOENT" ? amend(error, { hint: "Install git, or name its place in the git setting." }) : error
    )
    const configured = yield* runGit({ config, cwd, env }, ["config", "--get", "core.sshCommand"])
    const hasOwnSsh = given.GIT_SSH_COMMAND || given.GIT_SSH || configured.exitCode === 0
    // A new machine knows no host, and nobody is there to say yes. A key that has changed is still refused.
    return clientWith(hasOwnSsh ? {} : { GIT_SSH_COMMAND: "ssh -oStrictHostKeyChecking=accept-new" })
  })
