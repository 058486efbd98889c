import type { LockEntries } from "../../lockfile/lockfile.ts"
import { childOf, type Location } from "../../model/location.ts"
import { type DependencyType, declaredDependencies } from "../../model/manifest.ts"
import { own } from "../../model/records.ts"
import { follow, type Tree } from "../../model/tree.ts"
import { everyPackage, type Project } from "../../project/workspaces/project.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"

/** A dependency that an install wrote to a package.json, or took out of one. */
export interface SavedDependency {
  readonly action: "add" | "remove"
  readonly name: string
  readonly type: DependencyType
  /** As it is, or was, in the manifest. */
  readonly spec: string
  /** The version that it resolves, or resolved, to. */
  readonly version: string | undefined
  /** The workspace's name; undefined for the root. */
  readonly workspace: string | undefined
}

type Declaration = ReturnType<typeof declaredDependencies>[number]

/** The packages whose manifest differs between two states of a project. */
export function editedPackages(before: Project, after: Project): (readonly [before: Workspace, after: Workspace])[] {
  const earlier = new Map(everyPackage(before).map((each) => [each.location, each]))
  return everyPackage(after).flatMap((now) => {
    const was = earlier.get(now.location)
    return was && (was.file.text !== now.file.text || was.file.beside?.text !== now.file.beside?.text)
      ? [[was, now] as const]
      : []
  })
}

function lockedVersion(lock: LockEntries, from: Location, name: string): string | undefined {
  const entry = own(lock, childOf(from, name)) ?? own(lock, childOf("", name))
  return (entry?.link ? own(lock, entry.resolved ?? "") : entry)?.version
}

export const savedDependencies = (before: Project, after: Project, tree: Tree, lock: LockEntries): SavedDependency[] =>
  editedPackages(before, after).flatMap(([was, { location, manifest, name: owner }]) => {
    const [old, now] = [declaredDependencies(was.manifest), declaredDependencies(manifest)]
    const describe = (action: SavedDependency["action"], { name, type, spec }: Declaration): SavedDependency => {
      const edge = tree.get(location)?.edges.find((each) => each.name === name)
      const version = action === "add" ? follow(tree, edge?.to)?.manifest.version : lockedVersion(lock, location, name)
      return { action, name, type, spec, version, workspace: location === "" ? undefined : owner }
    }
    const isNew = ({ name, type, spec }: Declaration): boolean =>
      !old.some((other) => other.name === name && other.type === type && other.spec === spec)
    const isGone = ({ name }: Declaration): boolean => !now.some((other) => other.name === name)
    return [
      ...now.filter(isNew).map((each) => describe("add", each)),
      ...old.filter(isGone).map((each) => describe("remove", each))
    ]
  })
