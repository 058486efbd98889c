import { existsSync } from "node:fs"
import { join } from "node:path"
import * as Effect from "effect/Effect"
import type { LockEntries, LockEntry } from "../../lockfile/lockfile.ts"
import { entriesIfReadable, Lockfiles, lockfilePath } from "../../lockfile/lockfiles.ts"
import { attempt, type Failure, LockfileError, ManifestError } from "../../model/errors.ts"
import { childOf, type Location } from "../../model/location.ts"
import { declaredDependencies } from "../../model/manifest.ts"
import { hiddenLockfile, stateFile } from "../../model/places.ts"
import type { Tree } from "../../model/tree.ts"
import type { Manifests } from "../../project/manifest/manifests.ts"
import { entriesByRealPath } from "../../project/workspaces/linked-folders.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import { specContext } from "../../resolve/ideal/context.ts"
import { treeOfEntries } from "../../resolve/ideal/open.ts"
import { withAmendments } from "./amended.ts"
import { isVirtualStoreLink, withVirtualStore } from "./isolated.ts"
import { type FoundEntry, readModules } from "./read-modules.ts"

/** The strategy may have been a flag of the last install, so the disk is asked as well as the settings. */
function isIsolated({ root, workspaces, config }: Project, found: ReadonlyMap<Location, FoundEntry>): boolean {
  if ([...found.values()].some(isVirtualStoreLink)) return true
  if (!existsSync(join(root.path, stateFile)) || existsSync(join(root.path, hiddenLockfile))) return false
  const declared = new Set(declaredDependencies(root.manifest).map(({ name }) => name))
  const isListed = workspaces.some(({ name }) => !declared.has(name) && found.has(childOf("", name)))
  return config.settings["install-strategy"] === "linked" || !isListed
}

/** A lockfile that cannot be read must not keep anyone from looking at node_modules. */
const lockedEntries = (project: Project): LockEntries =>
  entriesByRealPath(project, entriesIfReadable(lockfilePath(project.root.path)))

/** What is in node_modules now, whoever put it there and in whichever layout. */
export const installedTree = (project: Project): Effect.Effect<Tree, Failure, Manifests> =>
  Effect.gen(function* () {
    const root = project.root.path
    const sources = new Set(everyPackage(project).map(({ location }) => location))
    let locked: LockEntries | undefined
    const readLock = (): LockEntries => (locked ??= lockedEntries(project))
    const found = yield* attempt(() => withAmendments(project, readModules(root, sources, readLock), readLock))
    // A source folder joins the tree when an entry links to it, and a workspace belongs there even without a link.
    const entries: Record<Location, LockEntry> = {}
    for (const { location } of project.workspaces) entries[location] = { link: true, resolved: location }
    for (const [location, entry] of found) if (!isVirtualStoreLink(entry)) entries[location] = entry
    const outer = yield* treeOfEntries(project, entries)
    if (!isIsolated(project, found)) return outer
    const { overrides, directory } = yield* attempt(() => specContext(project, true), ManifestError)
    const ignoresPeers = project.config.settings["legacy-peer-deps"]
    return withVirtualStore(outer, { found, overrides, ignoresPeers, workspaces: directory.byName })
  })

/** What the lockfile says; undefined where there is none. */
export const lockedTree = (project: Project): Effect.Effect<Tree | undefined, Failure, Manifests | Lockfiles> =>
  Effect.gen(function* () {
    const lock = yield* (yield* Lockfiles).read(project.root.path)
    return lock && (yield* treeOfEntries(project, entriesByRealPath(project, lock.packages)))
  })

export const missingLockfile = ({ root }: Project): LockfileError =>
  new LockfileError({
    code: "ENOLOCK",
    message: "This needs a lockfile, and there is none",
    file: lockfilePath(root.path),
    hint: "Make one with ws-effect install --package-lock-only."
  })
