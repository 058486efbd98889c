import { basename } from "node:path"
import * as Effect from "effect/Effect"
import { SystemError } from "../../model/errors.ts"
import { type Location, locationOf, parentOf } from "../../model/location.ts"
import { remember } from "../../model/records.ts"
import type { FileReader, FolderEntry } from "../../system/files/project-files.ts"
import { decodeText, tooLarge } from "../../system/files/text.ts"
import type { Differences } from "./differences.ts"
import { type GitContext, readObjects } from "./git.ts"

/** The names of the folders in each folder, as far as they lead to a file of the commit. */
function foldersIn(differences: Differences): Map<Location, Set<string>> {
  const folders = new Map<Location, Set<string>>()
  for (const [path, { kind }] of differences) {
    if (kind !== "file") continue
    for (let folder = parentOf(path); folder !== "" && basename(folder) !== ".."; folder = parentOf(folder)) {
      remember(folders, parentOf(folder), () => new Set<string>()).add(basename(folder))
    }
  }
  return folders
}

const objectOf = ({ id }: { readonly id: string }): string => id.slice(id.indexOf(" ") + 1)

/** The project's files as a commit has them: from git where they differ, and otherwise from `disk`. */
export function committedFiles(root: string, differences: Differences, disk: FileReader): FileReader {
  const folders = foldersIn(differences)
  const contents = new Map<string, Uint8Array>()

  /** Who reads one package.json will read the others, so one process fetches all files of a name. */
  const fetchAll = Effect.fnUntraced(function* (repository: GitContext, name: string) {
    const ids = [...differences].flatMap(([path, file]) =>
      file.kind === "file" && file.repository === repository && basename(path) === name ? objectOf(file) : []
    )
    for (const [id, bytes] of yield* readObjects(repository, ids)) contents.set(id, bytes)
  })

  return {
    ...disk,
    text: Effect.fnUntraced(function* (path, maxBytes) {
      const file = differences.get(locationOf(root, path))
      if (file?.kind === "absent") return undefined
      if (file?.kind !== "file") return yield* disk.text(path, maxBytes)
      if (!contents.has(objectOf(file))) yield* fetchAll(file.repository, basename(path))
      const bytes = contents.get(objectOf(file))
      if (!bytes) return yield* new SystemError({ code: "ENOENT", message: "Git lacks this file's past", file: path })
      if (bytes.length > maxBytes) return yield* tooLarge(path, maxBytes)
      return { file: decodeText(bytes), stamp: file.id }
    }),
    kind: (path) => {
      const location = locationOf(root, path)
      if (folders.get(parentOf(location))?.has(basename(location))) return Effect.succeed("folder")
      const kind = differences.get(location)?.kind
      if (kind === "file") return Effect.succeed("file")
      return Effect.map(disk.kind(path), (now) => (kind === "absent" && now === "file" ? undefined : now))
    },
    entries: (folder) =>
      Effect.map(disk.entries(folder), (present) => {
        const names = folders.get(locationOf(root, folder)) ?? new Set<string>()
        const entry = (name: string): FolderEntry => ({ name, isDirectory: () => true, isSymbolicLink: () => false })
        return [...present.filter(({ name }) => !names.has(name)), ...[...names].map(entry)]
      })
  }
}
