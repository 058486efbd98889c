import { join } from "node:path"
import * as Effect from "effect/Effect"
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { parseLockfile } from "../../lockfile/parse.ts"
import { bestEffort } from "../../model/best-effort.ts"
import { limits } from "../../model/limits.ts"
import { hiddenLockfile } from "../../model/places.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"

/** With `package-lock` off, what is installed is the only record of what was chosen. It never reaches a lockfile. */
export const installedEntries = ({ root, config: { settings } }: Project): Effect.Effect<LockEntries> =>
  Effect.gen(function* () {
    if (settings["package-lock"] || settings["package-lock-only"]) return {}
    const path = join(root.path, hiddenLockfile)
    const read = yield* Effect.orElseSucceed((yield* ProjectFiles).text(path, limits.lockfileBytes), () => undefined)
    const entries = (read && bestEffort(() => parseLockfile(read.file, path).packages)) ?? {}
    return Object.fromEntries(Object.entries(entries).filter(([, entry]) => entry.resolved && entry.integrity))
  })
