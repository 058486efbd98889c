import { join } from "node:path"
import * as Effect from "effect/Effect"
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { isInModules, type Location } from "../../model/location.ts"
import type { Manifest } from "../../model/manifest.ts"
import type { Pins } from "../../model/pins.ts"
import type { Tree } from "../../model/tree.ts"
import { Manifests } from "../../project/manifest/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { type SpecContext, specContext } from "./context.ts"
import type { Draft } from "./draft.ts"
import { freeze } from "./freeze.ts"
import { linkedFolders, loadDraft } from "./load.ts"

type OpenError = ManifestError | WorkspaceError | SystemError

export const openDraft = (
  project: Project,
  entries: LockEntries,
  toleratesCopies: boolean,
  pins?: Pins
): Effect.Effect<{ readonly context: SpecContext; readonly draft: Draft }, OpenError, Manifests> =>
  Effect.gen(function* () {
    const manifests = yield* Manifests
    const context = yield* attempt(
      (): SpecContext => ({ ...specContext(project, toleratesCopies), pins }),
      ManifestError
    )
    const folders = new Map<Location, Manifest>()
    for (const location of linkedFolders(entries)) {
      if (context.directory.byLocation.has(location) || isInModules(location)) continue
      const file = yield* manifests.read(join(project.root.path, location))
      if (file) folders.set(location, file.manifest)
    }
    return { context, draft: yield* attempt(() => loadDraft(context, entries, folders), ManifestError, WorkspaceError) }
  })

/** The tree that some entries describe, exactly as it is: nothing is resolved, repaired or pruned. */
export const treeOfEntries = (project: Project, entries: LockEntries): Effect.Effect<Tree, OpenError, Manifests> =>
  Effect.map(openDraft(project, entries, true), ({ context, draft }) => freeze(context, draft))
