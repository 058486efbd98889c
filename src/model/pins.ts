import type { Location } from "./location.ts"
import type { Manifest } from "./manifest.ts"

/** A package as another tool locked it. One version may have several, which differ in their peers. */
export interface Pin {
  readonly name: string
  readonly version: string | undefined
  readonly integrity?: string | undefined
  /** Only of use where the dependent asks for a repository. */
  readonly commit?: string | undefined
  readonly peers: readonly string[]
  /** Peers of the packages below it that its own dependents provide, as pnpm has them. */
  readonly transitivePeers?: readonly string[]
  /** Tells the pins of one version apart, where the tool has a name for each. */
  readonly variant?: string
  /** With its peers, where the tool records them. Made on demand, since the graph has cycles. */
  readonly dependencies: () => PinsByName
}

export type PinsByName = ReadonlyMap<string, Pin>

/** Who had which version. Links to workspaces and folders are left out. */
export interface Pins {
  readonly ofFolder: (location: Location, manifest: Manifest) => PinsByName
  /** By the packages' real names. */
  readonly byName: ReadonlyMap<string, readonly Pin[]>
}

/** Whether the packages below two pins of one version were given the same for the peers in `names`. */
function passesSamePeers(left: Pin, right: Pin, names: readonly string[], seen: Set<Pin>): boolean {
  if (names.length === 0) return true
  const among = (peers: readonly string[] = []): string[] => peers.filter((name) => names.includes(name))
  return [...left.dependencies()].every(([name, first]) => {
    const second = right.dependencies().get(name)
    if (!second || first.version !== second.version || left.peers.includes(name)) return true
    return isInterchangeable(first, second, among(first.peers), seen, among(first.transitivePeers))
  })
}

/** Whether one copy can serve for both: they are one version, and so is each of the `peers` that both have. */
export function isInterchangeable(
  left: Pin,
  right: Pin,
  peers = left.peers,
  seen = new Set<Pin>(),
  transitivePeers = left.transitivePeers ?? []
): boolean {
  if (left === right) return true
  if (left.name !== right.name || left.version !== right.version || left.commit !== right.commit) return false
  if (peers.length + transitivePeers.length === 0 || seen.has(left)) return true
  seen.add(left)
  const hasSamePeers = peers.every((name) => {
    const [first, second] = [left.dependencies().get(name), right.dependencies().get(name)]
    return !first || !second || isInterchangeable(first, second, first.peers, seen)
  })
  return hasSamePeers && passesSamePeers(left, right, transitivePeers, seen)
}
