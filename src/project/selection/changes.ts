import * as Effect from "effect/Effect"
import { attempt, type SystemError, type WorkspaceError } from "../../model/errors.ts"
import { isOutside, isWithin, type Location } from "../../model/location.ts"
import type { Host } from "../../system/host/host.ts"
import { compareWith } from "../git/comparison.ts"
import { linksTo } from "../git/links.ts"
import { everyPackage, type Project } from "../workspaces/project.ts"
import { withChangedBases } from "./changed-bases.ts"
import { withChangedReach } from "./changed-reach.ts"
import { recatalogued } from "./recatalogued.ts"

interface Changes {
  readonly files: readonly Location[]
  /** The project's own among them, links to them, and the workspaces for which a range, a package or a base changed. */
  readonly paths: Location[]
}

export const changesSince = (
  project: Project,
  ref: string
): Effect.Effect<Changes, WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    const { files, before, after } = yield* compareWith(project, ref)
    if (files.length === 0) return { files, paths: [] }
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
    return {
      files,
      paths: [
        ...files.filter(isOwned),
        ...(yield* linksTo(project, files)),
        ...affected.map(({ location }) => location)
      ]
    }
  })
