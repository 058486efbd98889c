import { chmodSync, mkdirSync, renameSync, rmdirSync, statSync, symlinkSync, unlinkSync } from "node:fs"
import { dirname, join } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, SystemError } from "../../model/errors.ts"
import { codeOf, entriesOf } from "../../system/files/absent.ts"
import { copyToNewFile } from "../../system/files/copy.ts"
import { remove } from "../../system/files/remove.ts"
import { temporaryFileFor } from "../../system/files/temporary.ts"
import { writeThenRename } from "../../system/files/write-then-rename.ts"
import { digestOfFile } from "./digests.ts"
import { foldersAbove, type OutputArea, statsAt } from "./outputs.ts"
import type { Restoration } from "./restoration.ts"
import type { Output, TaskStore, Transfer } from "./task-cache.ts"

type Fetched = Transfer & { readonly output: Extract<Output, { kind: "file" }> }

/** The files among a task's outputs, as they lie in the project. */
export const filesAmong = ({ workspace }: OutputArea, outputs: readonly Output[]): Transfer[] =>
  outputs.flatMap((one) => (one.kind === "file" ? { digest: one.digest, path: join(workspace.path, one.path) } : []))

function removeStale({ workspace }: OutputArea, { stale, isCleared }: Restoration): void {
  for (const { kind, path } of stale) {
    const removeOne = kind === "folder" ? rmdirSync : unlinkSync
    removeOne(join(workspace.path, path))
    for (const folder of foldersAbove(path)) {
      if (!isCleared(folder) || entriesOf(join(workspace.path, folder)).length > 0) break
      rmdirSync(join(workspace.path, folder))
    }
  }
}

function moveFile(from: string, to: string): void {
  try {
    renameSync(from, to)
  } catch (cause) {
    if (codeOf(cause) !== "EXDEV") throw cause
    writeThenRename(to, temporaryFileFor(to), (temporary) => copyToNewFile(from, temporary))
  }
}

function putInPlace({ root, workspace }: OutputArea, needed: readonly Output[], fetched: readonly Fetched[]): void {
  const folders = needed.map(({ kind, path }) => join(workspace.path, kind === "folder" ? path : dirname(path)))
  for (const folder of new Set(folders)) mkdirSync(folder, { recursive: true })
  for (const { path, output } of fetched) {
    const mode = statSync(path).mode & 0o777
    chmodSync(path, output.executable ? mode | ((mode & 0o444) >> 2) : mode & ~0o111)
    moveFile(path, join(workspace.path, output.path))
  }
  // Links come last, so that nothing is written through them.
  for (const output of needed) {
    if (output.kind !== "link") continue
    symlinkSync(output.isRooted ? join(root.path, output.target) : output.target, join(workspace.path, output.path))
  }
}

interface Staging {
  /** Where the names of the fetched files start. It is outside the project, so a kill leaves nothing there. */
  readonly prefix: string
  /** Asked once all is fetched, which may have taken long. */
  readonly isUndisturbed: () => boolean
}

/** Every file is fetched and checked before anything in the project changes. False if it was disturbed. */
export const restoreOutputs = (
  store: Pick<TaskStore, "fetch">,
  area: OutputArea,
  restoration: Restoration,
  { prefix, isUndisturbed }: Staging
): Effect.Effect<boolean, SystemError> =>
  Effect.suspend(() => {
    const fetched = restoration.needed.flatMap((output, at): Fetched | [] =>
      output.kind === "file" ? { digest: output.digest, path: temporaryFileFor(`${prefix}-${at}`), output } : []
    )
    const commit = (): boolean => {
      const broken = fetched.find(({ path, digest }) => !statsAt(path)?.isFile() || digestOfFile(path) !== digest)
      if (broken) {
        throw new SystemError({ code: "EINTEGRITY", message: `the stored copy of ${broken.output.path} is damaged` })
      }
      if (!isUndisturbed()) return false
      removeStale(area, restoration)
      putInPlace(area, restoration.needed, fetched)
      return true
    }
    const discard = (): void => {
      for (const { path } of fetched) remove(path)
    }
    return store
      .fetch(fetched.map(({ digest, path }) => ({ digest, path })))
      .pipe(Effect.andThen(attempt(commit)), Effect.ensuring(Effect.ignore(attempt(discard))))
  })
