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

/** Whether one copy can serve for both: they are one version, and so is each of the `peers` that both have. */
export function isInterchangeable(left: Pin, right: Pin, peers = left.peers, seen = new Set<Pin>()): boolean {
  if (left === right) return true
  if (left.name !== right.name || left.version !== right.version || left.commit !== right.commit) return false
  if (peers.length === 0 || seen.has(left)) return true
  seen.add(left)
  return peers.every((name) => {
    const [first, second] = [left.dependencies().get(name), right.dependencies().get(name)]
    return !first || !second || isInterchangeable(first, second, first.peers, seen)
  })
}
