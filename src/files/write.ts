import { randomUUID } from "node:crypto"
import { chmodSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { codeOf, unlessAbsent } from "./absent.ts"

/** Replaces a file in one step, so that no reader or crash sees half of it. Its mode, and a symlink to it, survive. */
export function writeAtomically(path: string, content: string | Uint8Array, modeIfNew?: number): void {
  const target = unlessAbsent(() => realpathSync(path)) ?? path
  const mode = statSync(target, { throwIfNoEntry: false })?.mode
  const draft = join(dirname(target), `.${basename(target)}.${randomUUID().slice(0, 8)}.tmp`)
  try {
    writeFileSync(draft, content, { mode: (mode ?? modeIfNew ?? 0o666) & 0o777 })
    if (mode !== undefined) chmodSync(draft, mode)
    renameSync(draft, target)
  } catch (cause) {
    rmSync(draft, { force: true })
    // A file that is a mount of its own, as in a container, cannot be renamed over.
    if (codeOf(cause) !== "EBUSY") throw cause
    writeFileSync(target, content)
  }
}
