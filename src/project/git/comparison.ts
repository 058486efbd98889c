// A project at the two ends of a git comparison.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Lockfile } from "../../lockfile/lockfile.ts"
import { Lockfiles, LockfilesLive } from "../../lockfile/lockfiles.ts"
import {
  amend,
  attempt,
  type LockfileError,
  ManifestError,
  type SystemError,
  WorkspaceError
} from "../../model/errors.ts"
import { isOutside, type Location, locationOf } from "../../model/location.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { Host } from "../../system/host/host.ts"
import { ManifestsLive } from "../manifest/manifests.ts"
import { type PackageEdge, packageGraph } from "../workspaces/package-graph.ts"
import type { Project } from "../workspaces/project.ts"
import type { Members, Workspace } from "../workspaces/workspace.ts"
import { WorkspaceMapper, WorkspaceMapperLive } from "../workspaces/workspace-mapper.ts"
import { committedFiles } from "./committed-files.ts"
import { type Differences, differencesFrom, pathsBetween } from "./differences.ts"
import { revisionsOf } from "./revisions.ts"

export interface Snapshot extends Members {
  readonly lockfile: Lockfile | undefined
  readonly edgesOf: (workspace: Workspace) => readonly PackageEdge[]
}

type Reading = Effect.Effect<Snapshot, LockfileError | ManifestError | WorkspaceError | SystemError>

export interface Comparison {
  /** The commit that `before` is read from. */
  readonly base: string
  /** Committed, uncommitted and untracked. */
  readonly files: readonly Location[]
  readonly before: Reading
  readonly after: Reading
}

const snapshotOf = ({ root, workspaces }: Members): Reading =>
  Effect.gen(function* () {
    const lockfile = yield* (yield* Effect.provide(Lockfiles, LockfilesLive)).read(root.path)
    const trees = { locked: lockfile?.packages, installed: new Map() }
    const edgesOf = yield* attempt(() => packageGraph({ root, workspaces }, trees), ManifestError, WorkspaceError)
    return { root, workspaces, lockfile, edgesOf }
  })

const snapshotAt = (root: string, commit: string, differences: Differences): Reading =>
  Effect.gen(function* () {
    const mapper = yield* Effect.provide(WorkspaceMapper, Layer.provide(WorkspaceMapperLive, ManifestsLive))
    return yield* Effect.flatMap(mapper.map(root), snapshotOf).pipe(
      Effect.provideService(ProjectFiles, committedFiles(root, differences, yield* ProjectFiles)),
      Effect.mapError((error) =>
        error.file
          ? amend(error, { file: `${commit.slice(0, 12)}:${locationOf(root, error.file)}`, hint: "Name another ref." })
          : error
      )
    )
  })

/** Takes `ref` as `revisionsOf` does. The snapshots are read only when they are run. */
export const compareWith = (
  project: Project,
  ref: string
): Effect.Effect<Comparison, WorkspaceError | SystemError, Host> =>
  Effect.gen(function* () {
    const { root, workspaces, config } = project
    const context = { config, cwd: root.path, env: (yield* Host).env }
    const scope = workspaces.some(({ location }) => isOutside(location)) ? "repository" : "folder"
    const { base, tip } = yield* revisionsOf(context, ref)
    const atBase = yield* differencesFrom(context, base, scope)
    const atTip: Differences = tip ? yield* differencesFrom(context, tip, scope) : new Map()
    return {
      base,
      files: pathsBetween(atBase, atTip),
      before: snapshotAt(root.path, base, atBase),
      after: tip ? snapshotAt(root.path, tip, atTip) : snapshotOf(project)
    }
  })
