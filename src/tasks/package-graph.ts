import { statSync } from "node:fs"
import { join, posix } from "node:path"
import * as Effect from "effect/Effect"
import type { LockEntries, LockEntry } from "../lockfile/lockfile.ts"
import { entriesIfReadable, Lockfiles, LockfilesLive } from "../lockfile/lockfiles.ts"
import type { LockfileError, SystemError } from "../model/errors.ts"
import { childOf, joinLocation, type Location, splitInstalled } from "../model/location.ts"
import { declaredDependencies, type Manifest } from "../model/manifest.ts"
import { hiddenLockfile } from "../model/places.ts"
import { own, remember } from "../model/records.ts"
import { directoryOf, expandCatalog, listerOf } from "../project/protocols.ts"
import { siblingGraph } from "../project/siblings.ts"
import type { Members, Workspace } from "../project/workspace.ts"

export interface Trees {
  readonly locked: LockEntries
  /** What node_modules says it holds. After a pull it lags behind the lock, and it is what scripts really load. */
  readonly installed: LockEntries
}

export const readTrees = (root: string): Effect.Effect<Trees, LockfileError | SystemError> =>
  Effect.gen(function* () {
    const reader = yield* Effect.orElse(Effect.serviceOptional(Lockfiles), () =>
      Effect.provide(Lockfiles, LockfilesLive)
    )
    const installed = entriesIfReadable(join(root, hiddenLockfile))
    return { locked: (yield* reader.read(root))?.packages ?? installed, installed }
  })

/** Something that code in the project can load. */
export type PackageNode = { readonly edges: () => readonly PackageEdge[] } & (
  | { readonly kind: "workspace"; readonly workspace: Workspace }
  /** A linked folder that is no workspace. */
  | { readonly kind: "folder"; readonly path: string }
  /** Anything whose content a text pins down. */
  | { readonly kind: "pinned"; readonly identity: string }
)

type PackageEdge = readonly [name: string, to: PackageNode]

/** The label of the edge from a workspace to its root's dependencies, whose bins and modules it finds as well. */
const rootEdge = "/"

const identityOf = ({ name, version, integrity, resolved }: LockEntry): string =>
  `${name}@${version} ${integrity ?? resolved}`

function differs(installed: LockEntry | undefined, locked: LockEntry): installed is LockEntry {
  const fields = ["version", locked.integrity ? "integrity" : "resolved"] as const
  return fields.some((field) => installed?.[field] && locked[field] && installed[field] !== locked[field])
}

/** Gives each workspace's edges. Nodes are made as they are reached. Throws as `siblingGraph` does. */
export function packageGraph(
  members: Members,
  { locked, installed }: Trees
): (from: Workspace) => readonly PackageEdge[] {
  const directory = directoryOf(members)
  const siblings = siblingGraph(members, { allowsAbsent: true }).edges
  const nodes = new Map<Location, PackageNode>()
  const rootNodes = new Map<Workspace, PackageNode>()
  const declaredEdges = new Map<Workspace, PackageEdge[]>()

  const lookUp = (from: Location, name: string): PackageNode | undefined => {
    for (let folder = from; ; folder = joinLocation("", posix.dirname(folder))) {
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

  const nodeAt = (location: Location): PackageNode =>
    remember(nodes, location, (): PackageNode => {
      const workspace = directory.byLocation.get(location)
      if (workspace) return { kind: "workspace", workspace, edges: () => edgesOf(workspace) }
      const entry = own(locked, location) ?? {}
      const edges = (): PackageEdge[] =>
        declaredDependencies(entry as Manifest).flatMap(({ name }) => {
          const found = lookUp(location, name)
          return found ? [[name, found]] : []
        })
      if (!splitInstalled(location)) return { kind: "folder", path: join(members.root.path, location), edges }
      const onDisk = own(installed, location)
      return { kind: "pinned", identity: identityOf(entry) + (differs(onDisk, entry) ? identityOf(onDisk) : ""), edges }
    })

  return edgesOf
}
