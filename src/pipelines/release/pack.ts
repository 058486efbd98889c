import { mkdirSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { attempt, ManifestError } from "../../model/errors.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import type { Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"
import { serialOrder } from "../../run/schedule/ready-queue.ts"
import type { ScriptRunner } from "../../run/scripts/script-runner.ts"
import { writeAtomically } from "../../system/files/write.ts"
import type { Host } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"
import { packagesAt, releaseOrder, type ScriptOptions } from "./packages.ts"
import { destinationOf, type PackError, packerFor } from "./packer.ts"
import { identityOf, summaryOf, type TarballSummary } from "./tarball.ts"

interface PackOptions extends ScriptOptions {
  /** Package folders to pack instead of the selection. */
  readonly folders?: readonly string[] | undefined
}

export interface Packed {
  /** Where the tarball is, or under `dry-run` would be. */
  readonly path: string
  readonly tarball: TarballSummary
}

/** Writes a tarball of each selected package. Scripts run dependencies first; results come in the selection's order. */
export const pack = (
  project: Project,
  options: PackOptions = {}
): Effect.Effect<Packed[], PackError, Host | Reporter | Manifests | ScriptRunner> =>
  Effect.gen(function* () {
    const packages = yield* packagesAt(project, options.folders ?? [])
    for (const { file } of packages) yield* attempt(() => identityOf(file.json, file.path), ManifestError)
    const packOne = packerFor(project, options)
    const destination = destinationOf(project)
    const results = new Map<Workspace, Packed>()
    for (const workspace of serialOrder(yield* releaseOrder(project, packages))) {
      const packed = yield* packOne(workspace)
      const tarball = summaryOf(packed)
      const path = join(destination, tarball.filename)
      results.set(workspace, { path, tarball })
      if (project.config.settings["dry-run"]) continue
      yield* attempt(() => {
        mkdirSync(destination, { recursive: true })
        writeAtomically(path, packed.bytes)
      })
    }
    return packages.flatMap((workspace) => results.get(workspace) ?? [])
  })
