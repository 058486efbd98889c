import { existsSync, realpathSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import * as Effect from "effect/Effect"
import type { LockEntries } from "../../lockfile/lockfile.ts"
import { Lockfiles, lockfilePath } from "../../lockfile/lockfiles.ts"
import { serializeLockfile } from "../../lockfile/serialize.ts"
import { attempt, type Failure, LockfileError, ManifestError, ResolveError, UsageError } from "../../model/errors.ts"
import { objectAt } from "../../model/records.ts"
import { isSource } from "../../model/tree.ts"
import { bytesOf, withContent } from "../../project/manifest/manifests.ts"
import { selectionOf } from "../../project/selection/selection.ts"
import {
  type Project,
  type ProjectSite,
  readProject,
  requireManifest,
  withSettings,
  wouldBeListed
} from "../../project/workspaces/project.ts"
import { directoryOf } from "../../project/workspaces/protocols.ts"
import { withFlags } from "../../resolve/ideal/flags.ts"
import { treeOfEntries } from "../../resolve/ideal/open.ts"
import { styleOf } from "../../system/files/json.ts"
import { plainUtf8 } from "../../system/files/text.ts"
import { Reporter } from "../../system/host/reporter.ts"
import { type InstallServices, install } from "../install/install.ts"
import { plan } from "../install/plan.ts"
import { deployedAmendments } from "./amendments.ts"
import { checkVacant, occupy } from "./files.ts"
import { type DeployPlan, planDeployment } from "./plan.ts"
import { overridesThatAdmit } from "./shared-copies.ts"
import { localModulesFolderFor, writeSources } from "./write.ts"

interface DeployResult {
  readonly name: string
  readonly path: string
  /** The workspaces and `file:` folders that were copied along. */
  readonly siblings: readonly string[]
  /** How many packages its lockfile has besides those. */
  readonly packages: number
}

const theOneSelected = Effect.fnUntraced(function* (project: Project) {
  const { explicit, packages } = yield* selectionOf(project)
  const [only] = packages
  if (only && packages.length === 1 && (explicit || project.workspaces.length === 0)) return only
  const message = `deploy needs exactly one workspace, and ${explicit ? packages.length : 0} are selected`
  return yield* new UsageError({ code: "EUSAGE", message, hint: "Select it with -w <name>." })
})

/** The new folder as a project: with our registries and credentials, but tied to nothing outside itself. */
function standaloneSite({ site }: Project, root: string): ProjectSite {
  const method = site.config.settings["package-import-method"]
  return withSettings(
    { ...site, root, nearest: root, cwd: root, warnings: [], stamps: new Map() },
    {
      workspace: [],
      workspaces: undefined,
      group: [],
      filter: [],
      "include-workspace-root": false,
      "install-strategy": "hoisted",
      "hoist-workspaces": true,
      "shared-virtual-store": false,
      "extension-file": undefined,
      "package-import-method": method === "auto" ? "copy" : method
    }
  )
}

/** The new folder, with overrides under which its locked packages are valid. */
const openDeployment = Effect.fnUntraced(function* (site: ProjectSite, planned: DeployPlan, entries: LockEntries) {
  const copied = yield* readProject(site)
  const { file } = copied.root
  const overrides = overridesThatAdmit(objectAt(file.json, "overrides"), yield* treeOfEntries(copied, entries), planned)
  if (!overrides) return copied
  yield* attempt(() => writeFileSync(file.path, bytesOf(withContent(file, { ...file.json, overrides }))), ManifestError)
  return yield* readProject(site)
})

const writeLockfile = Effect.fnUntraced(function* (deployed: Project, entries: LockEntries) {
  const { settings } = deployed.config
  const { path, file } = deployed.root
  const tree = withFlags(yield* treeOfEntries(deployed, entries))
  const omitRegistryUrls = settings["omit-lockfile-registry-resolved"]
  const text = serializeLockfile(tree, { version: 3, style: styleOf(file.text), omitRegistryUrls, unknown: {} })
  yield* (yield* Lockfiles).write(path, { text, encoding: plainUtf8 })
  // A tree that was resolved without peers is only valid to a `ci` that ignores them too.
  if (settings["legacy-peer-deps"]) yield* attempt(() => writeFileSync(join(path, ".npmrc"), "legacy-peer-deps=true\n"))
})

/** The project and then its copy are planned, and both have the same to warn of. */
function warningOnce({ emit }: Reporter["Type"]): Reporter["Type"] {
  const said = new Set<string>()
  return {
    emit: (event) => {
      if (event._tag === "Warning") {
        if (said.has(event.message)) return
        said.add(event.message)
      }
      emit(event)
    }
  }
}

/**
 * Fills a new or empty folder with the selected workspace, its siblings, its production dependencies at their locked
 * versions, and a lockfile of its own. The project is only read, and a failure leaves the folder as it was.
 */
export const deploy = (project: Project, folder: string): Effect.Effect<DeployResult, Failure, InstallServices> =>
  Effect.gen(function* () {
    const path = resolve(project.cwd, folder)
    yield* requireManifest(project)
    const workspace = yield* theOneSelected(project)
    yield* attempt(() => checkVacant(path), UsageError)
    if (wouldBeListed(project, path)) {
      const message = "The folder to deploy to would become a workspace, with the name of the one that it copies"
      const hint = "Name a folder that the workspaces field does not match."
      return yield* new UsageError({ code: "EUSAGE", message, file: path, hint })
    }
    const file = lockfilePath(project.root.path)
    const unlocked = (message: string): LockfileError =>
      new LockfileError({ code: "ENOLOCK", message, file, hint: "Run ws-effect install first." })
    if (!existsSync(file)) return yield* unlocked("deploy needs a lockfile, and there is none")
    const { tree, project: whole } = yield* plan(project, { frozen: true })
    const top = tree.get(workspace.location)
    if (!top) return yield* unlocked(`${workspace.name} is not in the lockfile`)

    const deployment = yield* attempt(
      () => planDeployment(tree, top, localModulesFolderFor(workspace.path)),
      ResolveError
    )
    const amendments = yield* deployedAmendments(project, workspace, tree, deployment)
    if (!project.config.settings["dry-run"]) {
      yield* occupy(path)
      const target = yield* attempt(() => realpathSync.native(path))
      yield* writeSources(project, { tree, directory: directoryOf(whole), plan: deployment, amendments }, target)
      const deployed = yield* openDeployment(standaloneSite(project, target), deployment, amendments.entries)
      yield* writeLockfile(deployed, amendments.entries)
      yield* install(deployed, { frozen: true })
    }
    return {
      name: workspace.name,
      path,
      siblings: [...deployment.copies.keys()].filter((node) => node !== top && isSource(node)).map(({ name }) => name),
      packages: Object.values(deployment.entries).filter(({ link }) => !link).length
    }
  }).pipe(Effect.scoped, Effect.updateService(Reporter, warningOnce))
