import { statSync } from "node:fs"
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import { attempt, type SystemError } from "../../model/errors.ts"
import { entriesOf, unlessAbsent } from "./absent.ts"
import { realPathOf } from "./folders.ts"
import { stampOf } from "./stamp.ts"
import { readStampedText, type StampedText } from "./text.ts"

/** A link is not a directory, wherever it leads. */
export interface FolderEntry {
  readonly name: string
  readonly isDirectory: () => boolean
  readonly isSymbolicLink: () => boolean
}

/** The reads that loading and planning a project take. Paths are absolute, and one that leads nowhere is no error. */
export interface FileReader {
  readonly text: (path: string, maxBytes: number) => Effect.Effect<StampedText | undefined, SystemError>
  /** Changes whenever the file does. Empty where there is nothing. */
  readonly stamp: (path: string) => Effect.Effect<string, SystemError>
  /** What a path leads to, with links followed. */
  readonly kind: (path: string) => Effect.Effect<"folder" | "file" | undefined, SystemError>
  readonly entries: (folder: string) => Effect.Effect<readonly FolderEntry[], SystemError>
  /** The path as it is, where it leads to nothing. */
  readonly realPath: (path: string) => Effect.Effect<string, SystemError>
}

function kindOf(path: string): "folder" | "file" | undefined {
  const stats = unlessAbsent(() => statSync(path, { throwIfNoEntry: false }))
  return stats && (stats.isDirectory() ? "folder" : "file")
}

const disk: FileReader = {
  text: (path, maxBytes) => attempt(() => readStampedText(path, maxBytes)),
  stamp: (path) => attempt(() => stampOf(path)),
  kind: (path) => attempt(() => kindOf(path)),
  entries: (folder) => attempt(() => entriesOf(folder)),
  realPath: (path) => attempt(() => realPathOf(path))
}

/** Where a project is read from. It has a default, the disk, so no layer or pipeline needs it to be provided. */
export class ProjectFiles extends Context.Reference<ProjectFiles>()("ws-effect/ProjectFiles", {
  defaultValue: (): FileReader => disk
}) {}
