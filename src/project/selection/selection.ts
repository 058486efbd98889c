import * as Effect from "effect/Effect"
import { attempt, ManifestError, type SystemError, WorkspaceError } from "../../model/errors.ts"
import type { Location } from "../../model/location.ts"
import type { Host } from "../../system/host/host.ts"
import { sourceOf } from "../config/config.ts"
import type { Settings } from "../config/settings/index.ts"
import type { Project } from "../workspaces/project.ts"
import { parseFilter } from "./filter.ts"
import { type Selection, selectFrom } from "./select.ts"

type Selecting = Pick<Settings, "workspace" | "workspaces" | "group" | "filter" | "include-workspace-root">

/** An .npmrc only gives a default, which `--no-workspaces` or being in a workspace's folder sets aside. */
function selectingSettings({ config: { settings, sources }, current }: Project): Selecting {
  const isDecided = current !== undefined || settings.workspaces === false
  const holds = (key: keyof Selecting): boolean => !isDecided || sourceOf(sources, key)?.file === undefined
  return {
    ...settings,
    workspace: holds("workspace") ? settings.workspace : [],
    workspaces: holds("workspaces") || settings.workspaces === false ? settings.workspaces : undefined,
    group: holds("group") ? settings.group : [],
    filter: holds("filter") ? settings.filter : []
  }
}

/** Given the files that changed, names workspaces that count as changed for one command only. */
export type Readers = (files: readonly Location[]) => Effect.Effect<readonly Location[], ManifestError | SystemError>

/** The packages that a project's settings and current folder select. */
export const selectionOf = (
  project: Project,
  readers?: Readers
): Effect.Effect<Selection, WorkspaceError | ManifestError | SystemError, Host> =>
  Effect.gen(function* () {
    const settings = selectingSettings(project)
    const filters = yield* attempt(() => settings.filter.map(parseFilter), WorkspaceError)
    const changes = new Map<string, Location[]>()
    for (const { changedSince: ref } of filters) {
      if (ref === undefined || changes.has(ref)) continue
      const { changesSince } = yield* Effect.promise(() => import("./changes.ts"))
      const { files, paths } = yield* changesSince(project, ref)
      changes.set(ref, readers ? [...paths, ...(yield* readers(files))] : paths)
    }
    const criteria = {
      cwd: project.cwd,
      current: project.current,
      all: settings.workspaces,
      includeRoot: settings["include-workspace-root"],
      named: settings.workspace,
      groups: settings.group,
      filters,
      changes
    }
    return yield* attempt(() => selectFrom(project, criteria), WorkspaceError, ManifestError)
  })
