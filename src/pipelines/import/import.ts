import { join } from "node:path"
import * as Effect from "effect/Effect"
import { lockProject } from "../../install/actual/project-lock.ts"
import type { ForeignLockfile } from "../../lockfile/foreign/foreign-lockfile.ts"
import { Lockfiles, lockfilePath } from "../../lockfile/lockfiles.ts"
import { parseLockfile } from "../../lockfile/parse.ts"
import { bestEffort } from "../../model/best-effort.ts"
import { attempt, type Failure, LockfileError, ManifestError, UsageError } from "../../model/errors.ts"
import { warning } from "../../model/events.ts"
import { limits } from "../../model/limits.ts"
import { labelOf } from "../../model/manifest.ts"
import { stateFolder } from "../../model/places.ts"
import { follow, isPeerEdge, type Tree } from "../../model/tree.ts"
import { makeDownloads } from "../../packages/fetch/downloads.ts"
import { editNpmrc } from "../../project/config/edit.ts"
import { saveManifest } from "../../project/manifest/save.ts"
import { everyPackage, type Project, withSettings } from "../../project/workspaces/project.ts"
import { directoryOf, expandCatalog } from "../../project/workspaces/protocols.ts"
import { treeOfEntries } from "../../resolve/ideal/open.ts"
import { ProjectFiles } from "../../system/files/project-files.ts"
import { encodeText, plainUtf8 } from "../../system/files/text.ts"
import { writeRevocably } from "../../system/files/transaction.ts"
import { report } from "../../system/host/reporter.ts"
import type { InstallServices } from "../install/install.ts"
import { editedPackages } from "../install/saved.ts"
import type { Comparison } from "./compare.ts"
import { checkHashes } from "./hashes.ts"
import { type Migration, migrate, type RewrittenSpec } from "./migrate.ts"
import { withAliasesPatched } from "./patches.ts"
import { resolvePinned } from "./resolve.ts"
import { type ForeignSettings, foreignSettings } from "./settings.ts"
import { readSource, type Source, type Tool } from "./source.ts"

export interface ImportResult extends Pick<Comparison, "changed" | "added" | "dropped"> {
  readonly tool: Tool
  readonly lockfile: string
  /** How many versions were carried over, and how many hashes were compared. */
  readonly packages: number
  readonly hashes: number
  /** The fields of the root's package.json, and the settings in .npmrc, that were written. */
  readonly fields: readonly string[]
  readonly settings: readonly string[]
  readonly rewritten: readonly RewrittenSpec[]
  /** What could not be carried over. */
  readonly left: readonly string[]
  readonly unmetPeers: readonly string[]
  readonly suggestsLinked: boolean
}

const refuseToOverwrite = Effect.fnUntraced(function* ({ root, config }: Project) {
  const file = lockfilePath(root.path)
  if (config.settings.force || (yield* (yield* ProjectFiles).stamp(file)) === "") return
  const hint = "Add --force to replace it."
  return yield* new UsageError({ code: "EEXIST", message: "There is a package-lock.json already", file, hint })
})

function pinsOf(source: Source, { overrides, fields }: ForeignSettings, { before, after }: Migration): ForeignLockfile {
  const [written, directory] = [directoryOf(before).byLocation, directoryOf(after)]
  const lockfile = source.read({
    resolutions: overrides,
    packageExtensions: fields.packageExtensions ?? {},
    expandCatalog: (name, spec) => bestEffort(() => expandCatalog(directory, after.root, name, spec)) ?? spec
  })
  // Yarn locked the specs as they were written, not as they have been rewritten.
  const ofFolder: ForeignLockfile["ofFolder"] = (location, manifest) =>
    lockfile.ofFolder(location, written.get(location)?.manifest ?? manifest)
  return { ...lockfile, ofFolder }
}

const saveNpmrc = Effect.fnUntraced(function* (root: string, lines: ForeignSettings["npmrc"]) {
  const path = join(root, ".npmrc")
  const read = yield* (yield* ProjectFiles).text(path, limits.manifestBytes)
  const { text, encoding } = read?.file ?? { text: "", encoding: plainUtf8 }
  const edited = lines.reduce((sofar, [key, values]) => editNpmrc(sofar, key, values), text)
  yield* writeRevocably(path, encodeText({ text: edited, encoding }), join(root, stateFolder))
})

function unmetPeersIn(tree: Tree): string[] {
  const lines = [...tree.values()].flatMap((node) =>
    node.edges
      .filter((edge) => isPeerEdge(edge) && !edge.valid)
      .map(({ name, spec, to }) => {
        const found = follow(tree, to)?.manifest.version ?? "none"
        return `${labelOf(node.name, node.manifest)} needs ${name}@${spec}, and has ${found}`
      })
  )
  return [...new Set(lines)]
}

/**
 * Writes a package-lock.json with the versions of another tool's lockfile, and moves that tool's settings. It installs
 * and deletes nothing, and if it fails every file is as it was.
 */
export const importLockfile = (given: Project, name?: string): Effect.Effect<ImportResult, Failure, InstallServices> =>
  Effect.gen(function* () {
    const { root, config } = given
    const source = yield* readSource(given, name)
    yield* refuseToOverwrite(given)
    if (source.hadConflicts) {
      yield* report(warning("WCONFLICT", `${source.name} has merge conflicts; where the sides differ, the newer wins`))
    }
    const settings = foreignSettings(source, root.file.json)
    const migration = yield* migrate(given, settings)
    const { before, after, rewritten, left } = migration
    const pins = yield* attempt(() => pinsOf(source, settings, migration), LockfileError)
    const patched =
      source.name === "yarn.lock" ? after : yield* attempt(() => withAliasesPatched(after, pins), ManifestError)
    const downloads = yield* makeDownloads({ root: root.path, config, preparationOf: () => undefined }, () => false)
    // Here --force only allows the old package-lock.json to go.
    const resolution = yield* resolvePinned(withSettings(patched, { force: false }), pins, downloads)
    const { project } = resolution
    const { kept, changed, added, dropped } = resolution.comparison
    const lockfile = resolution.lockfile()
    // Read back as the next install will read it, where no pin counts.
    const { packages } = yield* attempt(() => parseLockfile(lockfile, lockfilePath(root.path)), LockfileError)
    const unmetPeers = unmetPeersIn(yield* treeOfEntries(project, packages))
    const hashes = yield* checkHashes(kept, downloads, join(root.path, source.name))

    if (!config.settings["dry-run"]) {
      yield* lockProject(root.path, { replacesLink: false })
      yield* refuseToOverwrite(given)
      for (const [was, now] of editedPackages(before, project)) {
        yield* saveManifest(was.file, now.file, join(root.path, stateFolder))
      }
      if (settings.npmrc.length > 0) yield* saveNpmrc(root.path, settings.npmrc)
      yield* (yield* Lockfiles).write(root.path, lockfile)
    }
    const members = new Set(everyPackage(project).map(({ location }) => location))
    const strangers = pins.folders.filter((location) => !members.has(location))
    const isMoved = ([field, value]: [string, unknown]): boolean =>
      !/^(?:dev|optional|peer)?dependencies$/i.test(field) &&
      JSON.stringify(value) !== JSON.stringify(root.file.json[field])
    return {
      changed,
      added,
      dropped,
      tool: source.tool,
      lockfile: source.name,
      packages: new Set([...kept].map(([{ manifest }, pin]) => labelOf(pin.name, manifest))).size,
      hashes,
      fields: Object.entries(project.root.file.json)
        .filter(isMoved)
        .map(([field]) => field),
      settings: settings.npmrc.map(([key]) => key),
      rewritten,
      left: [...left, ...resolution.left, ...strangers.map((location) => `${location}, which is not a workspace now`)],
      unmetPeers,
      suggestsLinked: settings.wasIsolated && config.settings["install-strategy"] !== "linked"
    }
  }).pipe(Effect.scoped)
