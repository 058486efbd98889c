import * as Effect from "effect/Effect"
import { attempt, ConfigError, ManifestError, WorkspaceError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { fieldOfType } from "../../model/manifest.ts"
import { appendTo } from "../../model/records.ts"
import { accepts, isRange } from "../../model/versions.ts"
import type { Http } from "../../packages/http/http.ts"
import type { Project } from "../../project/workspaces/project.ts"
import { directoryOf, isWorkspaceSpec } from "../../project/workspaces/protocols.ts"
import type { SiblingEdge } from "../../project/workspaces/siblings.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { destinationFor } from "./destination.ts"
import { runtimeSiblings } from "./installable.ts"
import { portableSpecs } from "./published-manifest.ts"
import { publishedSoFar } from "./released.ts"
import { identityOf } from "./tarball.ts"

const isPath = ({ spec }: SiblingEdge): boolean => !isWorkspaceSpec(spec) && !isRange(spec)

/**
 * Warns of siblings that an installer may not find: those named by a path, and those that are neither among `selected`
 * nor in their registry. These only warn, since a later command may publish the sibling, and a registry need not answer.
 */
export const warnOfUnpublishableDependencies = (
  project: Project,
  leaving: readonly Workspace[],
  selected: ReadonlySet<Workspace>
): Effect.Effect<void, never, Http | Reporter> =>
  Effect.gen(function* () {
    const { config } = project
    const directory = directoryOf(project)
    const edges = yield* attempt(() => runtimeSiblings(project, leaving), ManifestError, WorkspaceError)
    const unselected = new Map<Workspace, SiblingEdge[]>()
    for (const edge of edges) {
      const { from, name, spec, to } = edge
      if (isPath(edge)) {
        const message = `${from.name} is published with ${name}@${spec}, a path that its users lack: write workspace:^`
        yield* report(warning("WPATHDEP", message))
      } else if (!selected.has(to)) appendTo(unselected, to, edge)
    }
    const rangeOf = ({ from, name, spec, type }: SiblingEdge): string =>
      portableSpecs(directory, from)(name, spec, fieldOfType[type]).replace(/^npm:@?[^@]+@/, "")
    const lookUp = Effect.fnUntraced(function* ([{ file, name }, needs]: [Workspace, SiblingEdge[]]) {
      const { registry } = yield* attempt(
        () => destinationFor(config, file.json, identityOf(file.json, file.path), file.path),
        ConfigError,
        ManifestError
      )
      const versions = (yield* publishedSoFar(config, registry, name))?.versions ?? []
      for (const edge of needs) {
        const range = rangeOf(edge)
        if (versions.some((version) => accepts(range, version))) continue
        const message = `${edge.from.name} needs ${name}@${range}, which is not selected and was not found in the registry`
        yield* report(warning("WUNPUBLISHED", message))
      }
    })
    yield* Effect.forEach(unselected, (entry) => Effect.ignore(lookUp(entry)), { concurrency: 16 })
  }).pipe(Effect.ignore)
