import { join } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { bestEffort } from "../model/best-effort.ts"
import { attempt, LockfileError, type SystemError } from "../model/errors.ts"
import { limits } from "../model/limits.ts"
import { stateFolder } from "../model/places.ts"
import { ProjectFiles } from "../system/files/project-files.ts"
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

const lockfileIn = (file: TextFile | undefined, path: string): Lockfile | undefined =>
  file && /\S/.test(file.text) ? parseLockfile(file, path) : undefined

const readLockfile = Effect.fnUntraced(function* (path: string) {
  const read = yield* (yield* ProjectFiles).text(path, limits.lockfileBytes)
  return yield* attempt(() => lockfileIn(read?.file, path), LockfileError)
})

/** For those who can do without the file: none where it is absent or damaged. */
export const entriesIfReadable = (path: string): LockEntries =>
  bestEffort(() => lockfileIn(readText(path, limits.lockfileBytes), path))?.packages ?? {}

export const LockfilesLive: Layer.Layer<Lockfiles> = Layer.succeed(Lockfiles, {
  read: (root) => readLockfile(lockfilePath(root)),
  write: (root, file) => writeRevocably(lockfilePath(root), encodeText(file), join(root, stateFolder))
})
