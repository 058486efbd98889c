import { join } from "node:path"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { encodeText, readText, type TextFile } from "../files/text.ts"
import { writeRevocably } from "../files/transaction.ts"
import { attempt, LockfileError, type SystemError } from "../model/errors.ts"
import { limits } from "../model/limits.ts"
import { stateFolder } from "../model/places.ts"
import { type Lockfile, lockfileName } from "./lockfile.ts"
import { parseLockfile } from "./parse.ts"

export class Lockfiles extends Context.Tag("ws-effect/Lockfiles")<
  Lockfiles,
  {
    /** The lockfile in a project's root folder; undefined where it has none. */
    readonly read: (root: string) => Effect.Effect<Lockfile | undefined, LockfileError | SystemError>
    /** Writes it, and puts the old one back if the scope fails. */
    readonly write: (root: string, file: TextFile) => Effect.Effect<void, SystemError, Scope.Scope>
  }
>() {}

export const lockfilePath = (root: string): string => join(root, lockfileName)

export const LockfilesLive: Layer.Layer<Lockfiles> = Layer.succeed(Lockfiles, {
  read: (root) =>
    attempt(() => {
      const file = readText(lockfilePath(root), limits.lockfileBytes)
      return file && /\S/.test(file.text) ? parseLockfile(file, lockfilePath(root)) : undefined
    }, LockfileError),
  write: (root, file) => writeRevocably(lockfilePath(root), encodeText(file), join(root, stateFolder))
})
