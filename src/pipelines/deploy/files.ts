import { constants, copyFileSync, existsSync, mkdirSync, statSync } from "node:fs"
import { dirname, join, posix } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { attempt, type SystemError, UsageError } from "../../model/errors.ts"
import { stringsIn } from "../../model/records.ts"
import { type PackageFolder, packageFiles, type Surroundings } from "../../packages/pack/file-set.ts"
import { entriesOf, unlessAbsent } from "../../system/files/absent.ts"
import { remove } from "../../system/files/remove.ts"
import { revocably } from "../../system/files/transaction.ts"

/** The top-level folders that a package's entry points and its start script lead into. */
function entryFolders({ path, manifest }: PackageFolder): string[] {
  const { main, module, bin, exports, imports, scripts } = manifest
  const paths = stringsIn([main, module, bin, exports, imports, scripts?.start?.split(/[\s"'=]+/)])
  const folders = new Set(paths.map((entry) => posix.normalize(entry).split("/")[0] ?? ""))
  const present = entriesOf(path).filter(
    (entry) => (entry.isDirectory() || entry.isSymbolicLink()) && entry.name !== "node_modules"
  )
  return present.map(({ name }) => name).filter((name) => folders.has(name))
}

/**
 * The files and links to deploy: those that would be packed. An application seldom has a `files` field, and git ignores its
 * build, so the folders that it is started from come along as well.
 */
export const deployedFiles = (folder: PackageFolder, around: Surroundings): Effect.Effect<string[], SystemError> =>
  Effect.gen(function* () {
    const packed = yield* packageFiles(folder, around, { withLinks: true })
    const isSpelledOut = folder.manifest.files || existsSync(join(folder.path, ".npmignore"))
    const files = isSpelledOut ? [] : (yield* attempt(() => entryFolders(folder))).map((name) => `/${name}`)
    const built =
      files.length > 0
        ? yield* packageFiles({ path: folder.path, manifest: { files } }, undefined, { withLinks: true })
        : []
    return [...new Set([...packed, ...built])]
  })

export function copyFile(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true })
  copyFileSync(from, to, constants.COPYFILE_FICLONE)
}

/** Throws a UsageError unless there is nothing at the path, or an empty folder. */
export function checkVacant(folder: string): void {
  const stats = unlessAbsent(() => statSync(folder))
  if (!stats || (stats.isDirectory() && entriesOf(folder).length === 0)) return
  const message = stats.isDirectory() ? "The folder to deploy to is not empty" : "The path to deploy to is a file"
  throw new UsageError({ code: "ENOTEMPTY", message, file: folder, hint: "Name a new or an empty folder." })
}

/** Makes a vacant folder ready, and leaves it as it was found if the scope fails. */
export const occupy = (folder: string): Effect.Effect<void, UsageError | SystemError, Scope.Scope> =>
  revocably(
    attempt(() => {
      checkVacant(folder)
      return mkdirSync(folder, { recursive: true }) !== undefined
    }, UsageError),
    (isOurs) =>
      attempt(() => {
        const paths = isOurs ? [folder] : entriesOf(folder).map(({ name }) => join(folder, name))
        for (const path of paths) remove(path)
      })
  )
