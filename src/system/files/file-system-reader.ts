import { join } from "node:path"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { asSystemError, messageOf, SystemError } from "../../model/errors.ts"
import { codeOf } from "./absent.ts"
import type { FileReader, FolderEntry } from "./project-files.ts"
import { decodeText, notAFile, tooLarge } from "./text.ts"

interface FileInfo {
  readonly type: string
  readonly size: bigint | number
  readonly mtime?: Option.Option<Date>
}

/** A path that leads nowhere fails with the reason `NotFound`. */
interface FileSystemFailure {
  readonly _tag?: string
  readonly message?: string
  readonly reason?: unknown
  readonly cause?: unknown
}

/** The part of @effect/platform's `FileSystem` that we call, named by its shape so that nobody has to install it. */
export interface ReadableFileSystem {
  readonly stat: (path: string) => Effect.Effect<FileInfo, FileSystemFailure>
  readonly readFile: (path: string) => Effect.Effect<Uint8Array, FileSystemFailure>
  readonly readDirectory: (path: string) => Effect.Effect<readonly string[], FileSystemFailure>
  /** A file system without links can do without it. */
  readonly realPath?: (path: string) => Effect.Effect<string, FileSystemFailure>
}

// The platform reports a path that goes through a file as a `BadResource`.
const isAbsent = ({ reason, cause }: FileSystemFailure): boolean =>
  reason === "NotFound" || reason === "BadResource" || codeOf(cause) === "ENOTDIR"

const failureAt =
  (file: string) =>
  (failure: FileSystemFailure): SystemError =>
    asSystemError(failure.cause) ??
    new SystemError({
      code: failure.reason === "PermissionDenied" ? "EACCES" : "EIO",
      message: failure.message ?? messageOf(failure),
      file,
      cause: failure
    })

const unlessAbsent = <A>(
  path: string,
  read: Effect.Effect<A, FileSystemFailure>
): Effect.Effect<A | undefined, SystemError> =>
  Effect.catchAll(read, (failure) => (isAbsent(failure) ? Effect.succeed(undefined) : failureAt(path)(failure)))

const stampFrom = ({ mtime = Option.none(), size }: FileInfo): string => `${Option.getOrNull(mtime)?.getTime()} ${size}`

/** Makes a value for `ProjectFiles` out of a file system, which may be asynchronous. */
export function fromFileSystem(fileSystem: ReadableFileSystem): FileReader {
  const stat = (path: string) => unlessAbsent(path, fileSystem.stat(path))
  const realPath: FileReader["realPath"] = (path) =>
    Effect.map(unlessAbsent(path, fileSystem.realPath?.(path) ?? Effect.succeed(path)), (real) => real ?? path)

  const entryIn = Effect.fnUntraced(function* (realFolder: string, name: string) {
    const path = join(realFolder, name)
    const info = yield* stat(path)
    // `stat` follows links, so one shows only by leading elsewhere or nowhere.
    const isLink = !info || info.type === "SymbolicLink" || (yield* realPath(path)) !== path
    return { name, isDirectory: () => !isLink && info?.type === "Directory", isSymbolicLink: () => isLink }
  })

  return {
    realPath,
    stamp: (path) => Effect.map(stat(path), (info) => (info ? stampFrom(info) : "")),
    kind: (path) => Effect.map(stat(path), (info) => info && (info.type === "Directory" ? "folder" : "file")),
    text: Effect.fnUntraced(function* (path: string, maxBytes: number) {
      const info = yield* stat(path)
      if (!info || info.type.endsWith("Device")) return undefined
      if (info.type === "Directory") return yield* notAFile(path)
      if (info.size > maxBytes) return yield* tooLarge(path, maxBytes)
      const bytes = yield* Effect.mapError(fileSystem.readFile(path), failureAt(path))
      return { file: decodeText(bytes), stamp: stampFrom(info) }
    }),
    entries: Effect.fnUntraced(function* (folder: string) {
      if ((yield* stat(folder))?.type !== "Directory") return [] as FolderEntry[]
      const names = yield* Effect.mapError(fileSystem.readDirectory(folder), failureAt(folder))
      const real = yield* realPath(folder)
      return yield* Effect.forEach(names, (name) => entryIn(real, name), { concurrency: 16 })
    })
  }
}
