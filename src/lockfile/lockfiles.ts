import { join } from "node:path"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../model/best-effort.ts"
import { attempt, LockfileError, type SystemError } from "../model/errors.ts"
import { limits } from "../model/limits.ts"
import { stateFolder } from "../model/places.ts"
import { encodeText, readText, type TextFile } from "../system/files/text.ts"
import { writeRevocably } from "../system/files/transaction.ts"
import { type LockEntries, type Lockfile, lockfileName } from "./lockfile.ts"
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

function readLockfile(path: string): Lockfile | undefined {
  const file = readText(path, limits.lockfileBytes)
  return file && /\S/.test(file.text) ? parseLockfile(file, path) : undefined
}

/** For those who can do without the file: none where it is absent or damaged. */
export const entriesIfReadable = (path: string): LockEntries => bestEffort(() => readLockfile(path))?.packages ?? {}

export const LockfilesLive: Layer.Layer<Lockfiles> = Layer.succeed(Lockfiles, {
  read: (root) => attempt(() => readLockfile(lockfilePath(root)), LockfileError),
  write: (root, file) => writeRevocably(lockfilePath(root), encodeText(file), join(root, stateFolder))
})
