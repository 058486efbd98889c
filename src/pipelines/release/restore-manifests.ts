// A script may strip its manifest for the tarball, and count on `postpublish` to put it back.
import { readFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import { bytesOf } from "../../project/manifest/manifests.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { unlessAbsent } from "../../system/files/absent.ts"
import { writeAtomically } from "../../system/files/write.ts"
import { buildEvents, hasScriptFor, uploadEvents } from "./packages.ts"

export const mayRestoreItself = (workspace: Workspace): boolean =>
  hasScriptFor(workspace, buildEvents) && hasScriptFor(workspace, uploadEvents)

/** Makes each package.json what it was when it was read, for packages that were built and not uploaded. */
export const restoreManifests = (packages: Iterable<Workspace>): Effect.Effect<void> =>
  Effect.sync(() => {
    for (const { file } of packages) {
      const [before, now] = [bytesOf(file), unlessAbsent(() => readFileSync(file.path))]
      if (!now?.equals(before)) writeAtomically(file.path, before)
    }
  })
