import { join } from "node:path"
import * as Effect from "effect/Effect"
import { scriptRules } from "../../install/rebuild/policy.ts"
import { scriptsFor } from "../../install/rebuild/review.ts"
import { attempt, type Failure } from "../../model/errors.ts"
import { foreignManifest } from "../../packages/store/manifests.ts"
import type { Config } from "../../project/config/config.ts"
import type { SettingValues } from "../../project/config/sources.ts"
import { locateProject, openProject, type Project, type ProjectServices } from "../../project/workspaces/project.ts"
import { remove } from "../../system/files/remove.ts"
import type { Host } from "../../system/host/host.ts"
import type { Reporter } from "../../system/host/reporter.ts"

const buildEvents = ["preinstall", "install", "postinstall", "build", "prepare", "prepack"]

/** How packages are reached, and which may be had or run. Nothing about what the outer install selects or lays out. */
const inheritedKeys = [
  /^(?:[@/]|fetch-|prefer-o|allow-(?:git|remote)$|min-release-age)/,
  /^(?:(?:https-|no)?proxy|registry|replace-registry-host|ca|cert|key|strict-ssl|maxsockets|offline|git)$/,
  /^(?:before|legacy-peer-deps|dangerously-allow-all-scripts|script-shell)$/
]

function settingsFor({ sources, settings: { cache, cafile } }: Config, folder: string): SettingValues {
  const given = sources.toReversed().flatMap(({ values }) => [...values])
  return {
    ...Object.fromEntries(given.filter(([key]) => inheritedKeys.some((pattern) => pattern.test(key)))),
    cache,
    cafile,
    prefix: folder,
    include: ["dev", "optional", "peer"],
    // As in npm: the user cannot mend a conflict among another project's tools.
    force: true,
    save: false,
    "dry-run": false,
    "package-lock-only": false,
    json: true
  }
}

/** The user's answers about install scripts hold for the build's tools too, and beat the repository's own. */
function withApprovalsOf(outer: Project, clone: Project): Project {
  const allowScripts = { ...scriptRules(clone), ...scriptRules(outer) }
  return { ...clone, root: { ...clone.root, manifest: { ...clone.root.manifest, allowScripts } } }
}

/** A git dependency's build is an install of its own, in the clone. */
export const prepareClone = <R>(
  outer: Project,
  folder: string,
  install: (clone: Project) => Effect.Effect<unknown, Failure, R>
): Effect.Effect<void, Failure, R | ProjectServices | Host | Reporter> =>
  Effect.gen(function* () {
    const manifest = foreignManifest(folder) ?? {}
    if (!manifest.workspaces && Object.keys(scriptsFor(manifest, buildEvents)).length === 0) return
    // The clone's .npmrc could send the user's tokens anywhere, so ours is the only config that counts.
    yield* attempt(() => remove(join(folder, ".npmrc")))
    const site = yield* locateProject({ cwd: folder, settings: settingsFor(outer.config, folder) })
    yield* install(withApprovalsOf(outer, yield* openProject(site)))
  })
