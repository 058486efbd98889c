// What each workspace can load. Task keys, the git filter and `review` all take a workspace's reach from here.
import { statSync } from "node:fs"
import { join, posix } from "node:path"
import * as Effect from "effect/Effect"
import type { LockEntries, LockEntry } from "../../lockfile/lockfile.ts"
import { Lockfiles, LockfilesLive } from "../../lockfile/lockfiles.ts"
import { readState } from "../../lockfile/state.ts"
import { amendmentsIn } from "../../model/amendments.ts"
import type { LockfileError, SystemError } from "../../model/errors.ts"
import { childOf, joinLocation, type Location, splitInstalled } from "../../model/location.ts"
import { declaredDependencies, type Manifest } from "../../model/manifest.ts"
import { appendTo, own, remember } from "../../model/records.ts"
import { isSameSource, type PackageSource, sourceOf } from "../../model/source.ts"
import { entriesByRealPath } from "./linked-folders.ts"
import { directoryOf, expandCatalog, listerOf } from "./protocols.ts"
import { siblingGraph } from "./siblings.ts"
import type { Members, Workspace } from "./workspace.ts"

export interface Trees {
  /** Undefined for a project without a lockfile. */
  readonly locked: LockEntries | undefined
  /** What node_modules says it holds. After a pull it lags behind the lock, and it is what scripts really load. */
  readonly installed: ReadonlyMap<Location, PackageSource>
}

export const readTrees = (root: string): Effect.Effect<Trees, LockfileError | SystemError> =>
  Effect.gen(function* () {
    const reader = yield* Effect.orElse(Effect.serviceOptional(Lockfiles), () =>
      Effect.provide(Lockfiles, LockfilesLive)
    )
    return { locked: (yield* reader.read(root))?.packages, installed: readState(root).packages }
  })

export interface LockedPackage {
  readonly source: PackageSource
  readonly entry: LockEntry
}

/** Something that code in the project can load. */
export type PackageNode = { readonly edges: () => readonly PackageEdge[] } & (
  | { readonly kind: "workspace"; readonly workspace: Workspace }
  /** A linked folder that is no workspace. */
  | { readonly kind: "folder"; readonly path: string }
  /** Anything whose content a text pins down. */
  | { readonly kind: "pinned"; readonly identity: string; readonly locked?: LockedPackage }
)

export type PackageEdge = readonly [name: string, to: PackageNode]

/** The label of the edge from a workspace to its root's dependencies, whose bins and modules it finds as well. */
export const rootEdge = "/"

export const targetsOf = (edges: readonly PackageEdge[]): PackageNode[] => edges.map(([, to]) => to)

/** These nodes and all that they lead to. */
export function allBelow<N>(first: readonly N[], next: (node: N) => readonly N[]): N[] {
  const reached = new Set(first)
  for (const node of reached) for (const one of next(node)) reached.add(one)
  return [...reached]
}

const identityOf = ({ name, version, integrity, resolved, patch = "" }: PackageSource): string =>
  `${name}@${version} ${integrity ?? resolved}${patch}`

/** Without a lockfile nothing says which installed packages a workspace reaches, so all of them count. */
export const unlockedIdentities = ({ locked, installed }: Trees): string[] =>
  locked ? [] : [...installed].map(([location, source]) => `${location} ${identityOf(source)}`).sort()

/** Tells what is installed in place of a locked package. Layouts other than the lock's keep it at another location. */
function standIns(installed: Trees["installed"]): (location: Location, locked: PackageSource) => PackageSource[] {
  const byName = new Map<string, PackageSource[]>()
  for (const source of installed.values()) appendTo(byName, source.name, source)
  return (location, locked) => {
    const inPlace = installed.get(location)
    const candidates = inPlace ? [inPlace] : (byName.get(locked.name) ?? [])
    return candidates.some((source) => isSameSource(source, locked)) ? [] : candidates
  }
}

/** Gives each workspace's edges. Nodes are made as they are reached. Throws as `siblingGraph` does. */
export function packageGraph(
  members: Members,
  { locked: written = {}, installed }: Trees
): (from: Workspace) => readonly PackageEdge[] {
  const locked = entriesByRealPath(members, written)
  const directory = directoryOf(members)
  const siblings = siblingGraph(members, { allowsAbsent: true }).edges
  const standInsFor = standIns(installed)
  const nodes = new Map<Location, PackageNode>()
  const rootNodes = new Map<Workspace, PackageNode>()
  const declaredEdges = new Map<Workspace, PackageEdge[]>()
  const lockedEdges = new Map<Location, PackageEdge[]>()

  const parents = new Map<Location, Location>()
  const above = (folder: Location): Location => remember(parents, folder, () => joinLocation("", posix.dirname(folder)))

  const lookUp = (from: Location, name: string): PackageNode | undefined => {
    for (let folder = from; ; folder = above(folder)) {
      const entry = own(locked, childOf(folder, name))
      if (entry) return nodeAt(entry.link ? (entry.resolved ?? "") : childOf(folder, name))
      if (folder === "" || folder === "/") return undefined
    }
  }

  /** With no lock to say more, a spec stands for itself, or for the folder it names. */
  const unlocked = (from: Location, spec: string): PackageNode => {
    const location = /^(?:file:|\.)/.test(spec) ? joinLocation(from, spec.replace(/^file:/, "")) : undefined
    const isFolder = location && statSync(join(members.root.path, location), { throwIfNoEntry: false })?.isDirectory()
    return isFolder ? nodeAt(location) : { kind: "pinned", identity: spec, edges: () => [] }
  }

  const declaredBy = (workspace: Workspace): PackageEdge[] =>
    remember(declaredEdges, workspace, () => {
      const { location, manifest } = workspace
      const linked = new Map(siblings.get(location)?.map(({ name, to }) => [name, nodeAt(to.location)]))
      return declaredDependencies(manifest).map(({ name, spec }) => [
        name,
        linked.get(name) ??
          lookUp(location, name) ??
          unlocked(location, expandCatalog(directory, workspace, name, spec))
      ])
    })

  const edgesOf = (workspace: Workspace): PackageEdge[] => {
    const root = listerOf(directory, workspace)
    if (!root) return declaredBy(workspace)
    const shared = remember(
      rootNodes,
      root,
      (): PackageNode => ({ kind: "pinned", identity: "", edges: () => edgesOf(root) })
    )
    return [...declaredBy(workspace), [rootEdge, shared]]
  }

  const lockedEdgesOf = (location: Location, entry: LockEntry): PackageEdge[] =>
    remember(lockedEdges, location, () =>
      declaredDependencies(entry as Manifest).flatMap(({ name }): PackageEdge[] => {
        const found = lookUp(location, name)
        return found ? [[name, found]] : []
      })
    )

  const nodeAt = (location: Location): PackageNode =>
    remember(nodes, location, (): PackageNode => {
      const workspace = directory.byLocation.get(location)
      if (workspace) return { kind: "workspace", workspace, edges: () => edgesOf(workspace) }
      const entry = own(locked, location) ?? {}
      const edges = (): PackageEdge[] => lockedEdgesOf(location, entry)
      const name = splitInstalled(location)?.name
      if (name === undefined) return { kind: "folder", path: join(members.root.path, location), edges }
      const source = sourceOf({ ...entry, name, manifest: entry, amendments: amendmentsIn(entry) })
      const others = entry.inBundle ? [] : standInsFor(location, source).map(identityOf).sort()
      return { kind: "pinned", identity: [identityOf(source), ...others].join(), locked: { source, entry }, edges }
    })

  return edgesOf
}
