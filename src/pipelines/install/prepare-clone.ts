import { rmSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import { scriptsFor } from "../../install/rebuild/review.ts"
import { attempt, type Failure } from "../../model/errors.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import { locateProject, openProject, type Project, type ProjectServices } from "../../project/workspaces/project.ts"
import type { Host } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"

const buildEvents = ["preinstall", "install", "postinstall", "build", "prepare", "prepack"]

/** A git dependency's build is an install of its own, in the clone. */
export const prepareClone = <R>(
  { config }: Project,
  folder: string,
  install: (clone: Project) => Effect.Effect<unknown, Failure, R>
): Effect.Effect<void, Failure, R | ProjectServices | Host | Reporter> =>
  Effect.gen(function* () {
    const manifest = foreignManifest(folder) ?? {}
    if (!manifest.workspaces && Object.keys(scriptsFor(manifest, buildEvents)).length === 0) return
    // The clone's .npmrc could send the user's tokens anywhere, so ours is the only config that counts.
    yield* attempt(() => rmSync(join(folder, ".npmrc"), { force: true }))
    const inherited = config.sources.toReversed().flatMap(({ values }) => [...values])
    const isForNetwork = (key: string): boolean =>
      /^(?:[@/]|fetch-|prefer-o|(?:https-|no)?proxy$|registry$|ca(?:file|che)?$|strict-ssl$|offline$)/.test(key)
    const { cache, cafile } = config.settings
    const settings = {
      ...Object.fromEntries(inherited.filter(([key]) => isForNetwork(key))),
      cache,
      cafile,
      prefix: folder,
      include: ["dev"],
      save: false,
      json: true
    }
    yield* install(yield* openProject(yield* locateProject({ cwd: folder, settings })))
  })
