import { realpathSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError, type ScriptError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { locationOf, nameOfFolder } from "../../model/location.ts"
import { labelOf } from "../../model/manifest.ts"
import { Manifests, manifestPath } from "../../project/manifest/manifests.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { everyPackage, type Project, requireManifest } from "../../project/workspaces/project.ts"
import { siblingGraph } from "../../project/workspaces/siblings.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import type { Dag } from "../../run/schedule/ready-queue.ts"
import { acyclicWorkspaces } from "../../run/schedule/workspace-order.ts"
import { runLifecycle } from "../../run/scripts/lifecycle.ts"
import type { ScriptOutput } from "../../run/scripts/script-pool.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import type { Host } from "../../system/host/host.ts"
import { Reporter } from "../../system/host/reporter.ts"

export interface ScriptOptions {
  /** Where lifecycle scripts write. Default: `capture`, which shows their output only in an error. */
  readonly output?: ScriptOutput | undefined
}

export const buildEvents = ["prepublishOnly", "prepack", "prepare"]
export const uploadEvents = ["publish", "postpublish"]

export const hasScriptFor = ({ manifest }: Workspace, events: readonly string[]): boolean =>
  events.some((event) => manifest.scripts?.[event])

/** The package in a folder as it is now, which after a script may not be as it was. */
export const rereadPackage = (
  known: Pick<Workspace, "path" | "location" | "listedBy" | "groups">
): Effect.Effect<Workspace, ManifestError | SystemError, Manifests> =>
  Effect.gen(function* () {
    const file = yield* (yield* Manifests).read(known.path)
    if (file) return { ...known, file, manifest: file.manifest, name: file.manifest.name || nameOfFolder(known.path) }
    const message = "There is no package.json in this folder"
    return yield* new ManifestError({ code: "ENOENT", message, file: manifestPath(known.path) })
  })

/** The packages in the given folders, which need not be workspaces; with none, the selection. */
export const packagesAt = (
  project: Project,
  folders: readonly string[]
): Effect.Effect<readonly Workspace[], ManifestError | WorkspaceError | SystemError, Host | Manifests> =>
  Effect.gen(function* () {
    // As in npm, "." beside a selection stands for that selection, and so does any other way to spell it.
    const others = folders.filter((folder) => resolve(project.cwd, folder) !== project.cwd)
    const found = new Set<Workspace>()
    if (folders.length === 0 || others.length < folders.length) {
      yield* requireManifest(project)
      for (const workspace of (yield* selectionOf(project)).packages) found.add(workspace)
    }
    const byPath = new Map(everyPackage(project).map((workspace) => [workspace.path, workspace]))
    for (const folder of others) {
      const path = yield* attempt(() => realpathSync.native(resolve(project.cwd, folder)))
      const place = { path, location: locationOf(project.root.path, path), listedBy: "", groups: [] }
      found.add(byPath.get(path) ?? (yield* rereadPackage(place)))
    }
    return [...found]
  })

/** Orders packages after their dependencies, whatever `workspaces-sort` says: a release needs that to be usable. */
export const releaseOrder = (
  project: Project,
  packages: readonly Workspace[]
): Effect.Effect<Dag<Workspace>, ManifestError | WorkspaceError | SystemError> =>
  attempt(
    () => {
      const { edges } = siblingGraph(project, { allowsAbsent: true })
      const { dependenciesOf } = acyclicWorkspaces(project, ({ location }) => edges.get(location) ?? [])
      const wanted = new Set(packages)
      const nodes = [...new Set([...project.workspaces, project.root, ...packages])]
      return { nodes, dependenciesOf, isIdle: (workspace) => !wanted.has(workspace) }
    },
    ManifestError,
    WorkspaceError
  )

/** Runs a package's scripts for these events, unless `ignore-scripts` is set. */
export const runEvents = (
  project: Project,
  { name, path, manifest }: Workspace,
  events: readonly string[],
  { output = "capture", env }: ScriptOptions & { readonly env?: Readonly<Record<string, string>> }
): Effect.Effect<void, ScriptError | SystemError, ScriptRunner | Reporter> =>
  Effect.flatMap(Reporter, ({ emit }) => {
    if (project.config.settings["ignore-scripts"]) return Effect.void
    const onStart = (event: string, command: string): void =>
      emit(notice(`> ${labelOf(name, manifest)} ${event}\n> ${command}`))
    return Effect.asVoid(runLifecycle({ project, path, manifest, events, output, env, onStart }))
  })
