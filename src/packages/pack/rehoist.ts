// Cuts one package's dependencies out of a larger tree and lays them out below it. Invariant: from every place, Node's
// lookup finds for each need the very package that it found before, unless a peer and its dependent disagree on one.
// Breadth first, a package goes where it was if that holder came along, and otherwise as high as it can without
// shadowing anything or leaving its peers behind.
import { limits } from "../../model/limits.ts"
import { childOf, type Location } from "../../model/location.ts"
import { remember } from "../../model/records.ts"

export interface Need<N> {
  readonly name: string
  readonly to: N
  /** A peer goes beside its dependent or above, never inside it. */
  readonly isPeer?: boolean
}

interface Graph<N> {
  readonly top: N
  readonly needsOf: (node: N) => readonly Need<N>[]
  /** The package in whose node_modules it was found. */
  readonly holderOf: (node: N) => N | undefined
  /** For a folder that exists once and is linked to, where that is. */
  readonly homeOf?: (node: N) => Location | undefined
  /** False where the top keeps the name for another package. */
  readonly fitsAtTop?: (need: Need<N>) => boolean
}

interface Placement<N> {
  readonly name: string
  readonly node: N
  readonly location: Location
}

interface Slot<N> {
  readonly node: N
  readonly location: Location
  readonly above: readonly Slot<N>[]
  readonly needs: ReadonlyMap<string, Need<N>>
  readonly children: Map<string, N>
  /** Names that a lookup has passed here on its way up. */
  readonly passed: Set<string>
}

const chainOf = <N>(slot: Slot<N>): Slot<N>[] => [slot, ...slot.above]

/** Undefined where a cycle of conflicting versions would nest without end. */
export function rehoist<N>(graph: Graph<N>): Placement<N>[] | undefined {
  const placements: Placement<N>[] = []
  const queue: Slot<N>[] = []
  const known = new Map<N, ReadonlyMap<string, Need<N>>>()
  const needsOf = (node: N): ReadonlyMap<string, Need<N>> =>
    remember(known, node, () => new Map(graph.needsOf(node).map((need) => [need.name, need])))
  const peersOf = (node: N): Need<N>[] => [...needsOf(node).values()].filter(({ isPeer }) => isPeer)
  const open = (node: N, location: Location, above: readonly Slot<N>[]): Slot<N> => {
    const slot: Slot<N> = { node, location, above, needs: needsOf(node), children: new Map(), passed: new Set() }
    queue.push(slot)
    return slot
  }
  const top = open(graph.top, "", [])
  const homes = new Map<Location, Slot<N>>([["", top]])

  const seenFrom = (slot: Slot<N>, name: string): Slot<N> | undefined =>
    chainOf(slot).find(({ children }) => children.has(name))
  const isMet = (slot: Slot<N>, { name, to }: Need<N>): boolean => seenFrom(slot, name)?.children.get(name) === to
  const canHold = (slot: Slot<N>, need: Need<N>): boolean =>
    !slot.children.has(need.name) &&
    !slot.passed.has(need.name) &&
    (slot.needs.get(need.name) ?? need).to === need.to &&
    (slot !== top || (graph.fitsAtTop?.(need) ?? true))
  const peersFit = (slot: Slot<N>, node: N, assumed = new Set([node])): boolean =>
    peersOf(node).every(
      (peer) =>
        assumed.has(peer.to) ||
        isMet(slot, peer) ||
        (canHold(slot, peer) && peersFit(slot, peer.to, assumed.add(peer.to)))
    )

  const provide = (from: Slot<N>, need: Need<N>): void => {
    const { name, to: node } = need
    const chain = chainOf(from)
    const blocked = chain.findIndex((slot) => !canHold(slot, need))
    const free = isMet(from, need) ? [] : chain.slice(0, blocked < 0 ? undefined : blocked)
    const fitting = free.filter((slot) => peersFit(slot, node))
    const holder = fitting.find((slot) => slot.node === graph.holderOf(node)) ?? fitting.at(-1) ?? free[0]
    holder?.children.set(name, node)
    // A peer that cannot have its old copy takes that of the package it sits in, as it would in a fresh install.
    const rival = holder ? undefined : from.needs.get(name)
    if (rival && rival.to !== node && !rival.isPeer) provide(from, rival)
    for (const slot of chain) {
      if (slot.children.has(name)) break
      slot.passed.add(name)
    }
    if (!holder) return
    const location = childOf(holder.location, name)
    placements.push({ name, node, location })
    const home = graph.homeOf?.(node)
    if (home !== undefined) return void remember(homes, home, () => open(node, home, [top]))
    const slot = open(node, location, chainOf(holder))
    for (const peer of peersOf(node)) {
      slot.passed.add(peer.name)
      provide(holder, peer)
    }
  }

  for (const slot of queue) {
    if (slot.above.length > limits.treeDepth || queue.length > limits.archiveEntries) return undefined
    for (const need of slot.needs.values()) if (!need.isPeer) provide(slot, need)
  }
  return placements
}
