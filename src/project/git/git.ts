// Every git process starts here: the program that the `git` setting names, with no shell in between.
import { spawnSync } from "node:child_process"
import * as Effect from "effect/Effect"
import type { SystemError } from "../../model/errors.ts"
import type { Environment } from "../../system/host/host.ts"
import { type Captured, capture, captureBytes } from "../../system/process/capture.ts"
import type { Config } from "../config/config.ts"

export interface GitContext {
  readonly config: Config
  readonly cwd: string
  readonly env: Environment
}

/** Succeeds whatever the exit code. */
export const runGit = (
  { config, cwd, env }: GitContext,
  args: readonly string[]
): Effect.Effect<Captured, SystemError> => capture(config.settings.git, args, { cwd, env })

/** What git prints, or the caller's own error where its exit code is not 0. */
export const gitOutput = <E>(
  context: GitContext,
  args: readonly string[],
  explain: (result: Captured) => E
): Effect.Effect<string, E | SystemError> =>
  Effect.flatMap(runGit(context, args), (result) =>
    result.exitCode === 0 ? Effect.succeed(result.stdout) : Effect.fail(explain(result))
  )

/** The contents of blobs by their ids, without those that the repository lacks. */
export const readObjects = (
  { config, cwd, env }: GitContext,
  ids: readonly string[]
): Effect.Effect<Map<string, Uint8Array>, SystemError> =>
  Effect.map(
    captureBytes(config.settings.git, ["cat-file", "--batch"], { cwd, env }, `${ids.join("\n")}\n`),
    ({ stdout }) => {
      const contents = new Map<string, Uint8Array>()
      // Each answer is a line "<id> <type> <size>", the bytes and a line break; or a line "<id> missing".
      for (let start = 0, end = stdout.indexOf("\n"); end >= 0; end = stdout.indexOf("\n", start)) {
        const [id = "", , size] = stdout.toString("latin1", start, end).split(" ")
        start = end + 1
        if (size === undefined) continue
        contents.set(id, stdout.subarray(start, start + Number(size)))
        start += Number(size) + 1
      }
      return contents
    }
  )

/** For a synchronous walk of files that can do without the answer: empty where git cannot be started. */
export const gitOutputSync = ({ config, cwd, env }: GitContext, args: readonly string[]): string =>
  spawnSync(config.settings.git, args, { cwd, env, encoding: "utf8", maxBuffer: Infinity }).stdout ?? ""
