import { join } from "node:path"
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { parseLockfile } from "../../lockfile/parse.ts"
import { bestEffort } from "../../model/best-effort.ts"
import { limits } from "../../model/limits.ts"
import { hiddenLockfile } from "../../model/places.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { readText } from "../../system/files/text.ts"

/** With `package-lock` off, what is installed is the only record of what was chosen. It never reaches a lockfile. */
export function installedEntries({ root, config: { settings } }: Project): LockEntries {
  if (settings["package-lock"] || settings["package-lock-only"]) return {}
  const path = join(root.path, hiddenLockfile)
  const read = (): LockEntries | undefined => {
    const file = readText(path, limits.lockfileBytes)
    return file && parseLockfile(file, path).packages
  }
  return Object.fromEntries(
    Object.entries(bestEffort(read) ?? {}).filter(([, entry]) => entry.resolved && entry.integrity)
  )
}
