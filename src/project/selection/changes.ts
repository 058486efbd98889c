import * as Effect from "effect/Effect"
import { attempt, type SystemError, type WorkspaceError } from "../../model/errors.ts"
import { isOutside, isWithin, type Location } from "../../model/location.ts"
import type { Host } from "../../system/host/host.ts"
import { compareWith } from "../git/comparison.ts"
import { everyPackage, type Project } from "../workspaces/project.ts"
import { withChangedBases } from "./changed-bases.ts"
import { withChangedReach } from "./changed-reach.ts"
import { recatalogued } from "./recatalogued.ts"

/** The files that changed since `ref`, and the folders of the workspaces for which a range, a package or a base did. */
export const changedPaths = (
  project: Project,
  ref: string
): Effect.Effect<Location[], WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    const { files, before, after } = yield* compareWith(project, ref)
    if (files.length === 0) return []
    const affected = yield* Effect.all([before, after]).pipe(
      Effect.flatMap(([was, is]) =>
        attempt(() => [
          ...recatalogued(was, is),
          ...withChangedReach(project, was, is, files),
          ...withChangedBases(project, files)
        ])
      ),
      // Where a lockfile or a manifest cannot be read, nothing shows that a workspace is as it was.
      Effect.catchIf(
        (error) => error._tag !== "SystemError",
        () => Effect.succeed(everyPackage(project))
      )
    )
    const isOwned = (file: Location): boolean =>
      !isOutside(file) || project.workspaces.some(({ location }) => isWithin(file, location))
    return [...files.filter(isOwned), ...affected.map(({ location }) => location)]
  })
