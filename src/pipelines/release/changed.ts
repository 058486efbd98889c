import * as Effect from "effect/Effect"
import { attempt, ConfigError, type Failure, ManifestError, UsageError, WorkspaceError } from "../../model/errors.ts"
import { notice } from "../../model/events.ts"
import { dependencyFields } from "../../model/manifest.ts"
import { objectAt } from "../../model/records.ts"
import type { Http } from "../../packages/http/http.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import { isPrivate } from "../../project/workspaces/privacy.ts"
import { everyPackage, type Project, withManifests } from "../../project/workspaces/project.ts"
import { directoryOf } from "../../project/workspaces/protocols.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { serialOrder } from "../../run/schedule/ready-queue.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import type { Host } from "../../system/host/host.ts"
import { type Reporter, report } from "../../system/host/reporter.ts"
import { type Bump, bumpedManifests, bumpOf } from "./bump.ts"
import { destinationFor } from "./destination.ts"
import { releaseOrder, type ScriptOptions } from "./packages.ts"
import { releasePackerFor } from "./packer.ts"
import { publishedManifest } from "./published-manifest.ts"
import { compareWithRelease, releasesOf } from "./released.ts"
import { mayRestoreItself, restoreManifests } from "./restore-manifests.ts"
import { idOf, type Tarball } from "./tarball.ts"

/** A package whose version is in the registry. */
interface Compared {
  readonly workspace: Workspace
  readonly tarball: Tarball
  readonly versions: readonly string[]
  readonly files: readonly string[]
}

/** The packed manifests that differ once the project is `after`: the package's own, and those of bundled siblings. */
function manifestsMovedIn(before: Project, after: Project): (compared: Compared) => string[] {
  const [old, next] = [directoryOf(before), directoryOf(after)]
  const packedIn = (directory: typeof old, location: string) => {
    const workspace = directory.byLocation.get(location)
    return workspace ? publishedManifest(directory, workspace).json : {}
  }
  return ({ workspace: { location }, tarball }) => {
    const [was, is] = [packedIn(old, location), packedIn(next, location)]
    // A dependency that a script takes out before packing does not count.
    const isMoved = dependencyFields.some((field) =>
      Object.keys(objectAt(tarball.json, field)).some(
        (name) => objectAt(was, field)[name] !== objectAt(is, field)[name]
      )
    )
    const bundled = tarball.files.filter(({ path }) => {
      const sibling = old.byName.get(/(?:^|\/)node_modules\/((?:@[^/]+\/)?[^/]+)\/package\.json$/.exec(path)?.[1] ?? "")
      return (
        sibling && JSON.stringify(packedIn(old, sibling.location)) !== JSON.stringify(packedIn(next, sibling.location))
      )
    })
    return [...(isMoved ? ["package.json"] : []), ...bundled.map(({ path }) => path)]
  }
}

/** Those that differ, then those whose packed manifest changes with them, and so on until no more do. */
function spread(project: Project, released: readonly Compared[], wanted: string): Bump[] {
  const bumps = new Map<Compared, Bump>()
  let filesOf = ({ files }: Compared): readonly string[] => files
  for (let known = -1; known < bumps.size; ) {
    known = bumps.size
    for (const compared of released.filter((one) => !bumps.has(one))) {
      const files = filesOf(compared)
      if (files.length === 0) continue
      const bump = bumpOf(compared.workspace, wanted, project.config.settings)
      if (compared.versions.includes(bump.to)) {
        const message = `${bump.name} would move to ${bump.to}, which is in the registry already`
        throw new UsageError({ code: "ESAMEVERSION", message, hint: "Update the checkout, or take a larger step." })
      }
      bumps.set(compared, { ...bump, files })
    }
    filesOf = manifestsMovedIn(project, withManifests(project, bumpedManifests(project, [...bumps.values()])))
  }
  return released.flatMap((compared) => bumps.get(compared) ?? [])
}

/** Packs the selection, or with none every workspace, and plans a bump of each public one that differs from its release. */
export const changedBumps = (
  project: Project,
  wanted: string,
  options: ScriptOptions
): Effect.Effect<Bump[], Failure, Host | Reporter | Manifests | ScriptRunner | Http> =>
  Effect.gen(function* () {
    const { config } = project
    const { explicit, packages } = yield* selectionOf(project)
    const isWhole = !explicit && config.settings.workspaces !== false
    const candidates = (isWhole ? everyPackage(project) : packages).filter((workspace) => !isPrivate(workspace))
    const packOne = releasePackerFor(project, options)
    const rewriters = candidates.filter((one) => one.manifest.scripts?.prepublishOnly || mayRestoreItself(one))
    const packed = yield* Effect.forEach(serialOrder(yield* releaseOrder(project, candidates)), (workspace) =>
      Effect.map(packOne(workspace), (tarball) => ({ workspace, tarball }))
    ).pipe(Effect.onExit(() => restoreManifests(rewriters)))
    const compare = Effect.fnUntraced(function* ({ workspace, tarball }: Pick<Compared, "workspace" | "tarball">) {
      const { registry } = yield* attempt(
        () => destinationFor(config, tarball.json, tarball, workspace.file.path),
        ConfigError
      )
      const known = yield* releasesOf(config, registry, tarball.name)
      const release = known?.release(tarball.version)
      if (!known || !release) {
        yield* report(notice(`${idOf(tarball)} is not in the registry yet, and needs no bump`))
        return []
      }
      const files = yield* compareWithRelease(config, registry, tarball, release)
      return [{ workspace, tarball, versions: known.versions, files }]
    })
    const released = (yield* Effect.forEach(packed, compare, { concurrency: 8 })).flat()
    return yield* attempt(() => spread(project, released, wanted), UsageError, ManifestError, WorkspaceError)
  })
