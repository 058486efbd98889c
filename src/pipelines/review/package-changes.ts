// What one workspace gains and loses, wherever in node_modules the packages lie.
import { compareText, sortedBy } from "../../model/order.ts"
import { appendTo, remember } from "../../model/records.ts"
import { compareVersions } from "../../model/versions.ts"
import type { Snapshot } from "../../project/git/comparison.ts"
import {
  allBelow,
  type LockedPackage,
  type PackageNode,
  rootEdge,
  targetsOf
} from "../../project/workspaces/package-graph.ts"
import type { Workspace } from "../../project/workspaces/workspace.ts"

/** A package that was gained has no `from`, and one that was lost no `to`. */
export interface LockedChange {
  readonly name: string
  readonly from: LockedPackage | undefined
  readonly to: LockedPackage | undefined
  /** The workspace's direct dependencies that lead to it, or did. */
  readonly through: readonly string[]
}

interface Reached {
  readonly locked: LockedPackage
  readonly through: Set<string>
}

/** By all that a lockfile says of a package's files, so that the copies of one package are one. */
export type Reach = ReadonlyMap<string, Reached>

const keyOf = ({ source, entry }: LockedPackage): string =>
  JSON.stringify([source, entry.license, entry.hasInstallScript])

/** A sibling's packages and the root's are theirs to show. */
export function reachIn({ edgesOf }: Snapshot): (workspace: Workspace | undefined) => Reach {
  const keys = new Map<LockedPackage, string>()
  const closures = new Map<PackageNode, LockedPackage[]>()
  const closureOf = (start: PackageNode): LockedPackage[] =>
    remember(closures, start, () =>
      allBelow([start], (node) => (node.kind === "workspace" ? [] : targetsOf(node.edges()))).flatMap((node) =>
        node.kind === "pinned" && node.locked ? node.locked : []
      )
    )
  return (workspace) => {
    const reach = new Map<string, Reached>()
    for (const [name, node] of workspace ? edgesOf(workspace) : []) {
      if (name === rootEdge) continue
      for (const locked of closureOf(node)) {
        const key = remember(keys, locked, () => keyOf(locked))
        remember(reach, key, () => ({ locked, through: new Set<string>() })).through.add(name)
      }
    }
    return reach
  }
}

const versionOf = ({ locked }: Reached): string | undefined => locked.source.version

/** By name, the newest first. */
function onlyIn(reach: Reach, other: Reach): Map<string, Reached[]> {
  const found = new Map<string, Reached[]>()
  for (const [key, reached] of reach) if (!other.has(key)) appendTo(found, reached.locked.source.name, reached)
  for (const copies of found.values()) copies.sort((one, next) => compareVersions(versionOf(next), versionOf(one)) ?? 0)
  return found
}

type Kinship = (from: Reached, to: Reached) => boolean

const isSameVersion: Kinship = (from, to) => versionOf(from) === versionOf(to)
const isSameMajor: Kinship = (from, to) => versionOf(from)?.split(".")[0] === versionOf(to)?.split(".")[0]
const sharesWay: Kinship = (from, to) => [...from.through].some((name) => to.through.has(name))

/** Which of a package's old copies became which new one, by the best evidence first. */
const kinships: readonly Kinship[] = [
  isSameVersion,
  (from, to) => sharesWay(from, to) && isSameMajor(from, to),
  sharesWay,
  () => true
]

function changesOfPackage(name: string, lost: readonly Reached[], gained: readonly Reached[]): LockedChange[] {
  const unpaired = new Set(lost)
  const origins = new Map<Reached, Reached>()
  for (const isKin of kinships) {
    for (const to of gained) {
      const from = origins.has(to) ? undefined : [...unpaired].find((one) => isKin(one, to))
      if (from && unpaired.delete(from)) origins.set(to, from)
    }
  }
  const change = (from: Reached | undefined, to: Reached | undefined): LockedChange => ({
    name,
    from: from?.locked,
    to: to?.locked,
    through: [...((to ?? from)?.through ?? [])].sort(compareText)
  })
  return [...gained.map((to) => change(origins.get(to), to)), ...[...unpaired].map((from) => change(from, undefined))]
}

/** A direct dependency that now leads to a copy which the workspace had already, by another way, has moved too. */
function shifted(before: Reach, after: Reach): [lost: Reach, gained: Reach] {
  const narrowed = (reach: Reach, other: Reach): Reach => {
    const found = new Map<string, Reached>()
    for (const [key, reached] of reach) {
      const { name } = reached.locked.source
      const ways = other.get(key)?.through
      if (!ways) found.set(key, reached)
      else if (reached.through.has(name) && !ways.has(name)) found.set(key, { ...reached, through: new Set([name]) })
    }
    return found
  }
  return [narrowed(before, after), narrowed(after, before)]
}

export function changesBetween(before: Reach, after: Reach): LockedChange[] {
  const [old, next] = shifted(before, after)
  const [lost, gained] = [onlyIn(old, next), onlyIn(next, old)]
  return sortedBy(new Set([...lost.keys(), ...gained.keys()]), (name) => name).flatMap((name) =>
    changesOfPackage(name, lost.get(name) ?? [], gained.get(name) ?? [])
  )
}
