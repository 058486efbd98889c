import { chmodSync, chownSync, realpathSync, statSync, writeFileSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { bestEffort } from "../../model/best-effort.ts"
import { codeOf, unlessAbsent } from "./absent.ts"
import { temporaryFileFor } from "./temporary.ts"
import { writeThenRename } from "./write-then-rename.ts"

interface WriteOptions {
  readonly modeIfNew?: number | undefined
  /** A folder for the temporary file, so that a kill leaves none beside the file. Used if it exists on the same volume. */
  readonly scratch?: string | undefined
}

/**
 * Replaces a file in one step, so that no reader or crash sees half of it. Its mode, its owner and a symlink to
 * it survive.
 */
export function writeAtomically(path: string, content: string | Uint8Array, options: WriteOptions = {}): void {
  const { modeIfNew = 0o666, scratch } = options
  const target = unlessAbsent(() => realpathSync(path)) ?? path
  const old = statSync(target, { throwIfNoEntry: false })
  const hidden = join(scratch ?? dirname(target), `.${basename(target)}`)
  try {
    writeThenRename(target, temporaryFileFor(hidden), (temporary) => {
      writeFileSync(temporary, content, { mode: (old?.mode ?? modeIfNew) & 0o777 })
      // Root in a container must not take over the files of the user who mounted them.
      if (old) bestEffort(() => chownSync(temporary, old.uid, old.gid))
      if (old) chmodSync(temporary, old.mode)
    })
  } catch (cause) {
    if (scratch !== undefined && /^E(?:XDEV|NOENT)$/.test(codeOf(cause) ?? "")) {
      writeAtomically(path, content, { modeIfNew })
    }
    // A file that is a mount of its own, as in a container, cannot be renamed over.
    else if (codeOf(cause) === "EBUSY") writeFileSync(target, content)
    else throw cause instanceof Error ? Object.assign(cause, { path }) : cause
  }
}
