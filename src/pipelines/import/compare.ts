// Walks the new tree and the old lockfile side by side. The report rests on this, and not on the resolver's word.
import type { Location } from "../../model/location.ts"
import { labelOf } from "../../model/manifest.ts"
import type { Pin, Pins, PinsByName } from "../../model/pins.ts"
import { isGitSource } from "../../model/source.ts"
import { follow, isPeerEdge, isSource, type Tree, type TreeNode } from "../../model/tree.ts"
import { accepts } from "../../model/versions.ts"

export interface ChangedEdge {
  readonly dependent: string
  readonly name: string
  readonly from: string
  readonly to: string
  readonly isPeer: boolean
}

export interface AddedPackage {
  readonly id: string
  readonly dependent: string
  readonly isPeer: boolean
}

/** An edge that an override took off its version, although its own range allows that. */
export interface Overreach {
  readonly dependent: string
  readonly name: string
  readonly declared: string
}

export interface Comparison {
  readonly overreaches: readonly Overreach[]
  /** Each package of the tree that the old lockfile has, with its entry there. */
  readonly kept: ReadonlyMap<TreeNode, Pin>
  readonly changed: readonly ChangedEdge[]
  readonly added: readonly AddedPackage[]
  /** Versions that were locked, and that nothing needs by npm's rules. */
  readonly dropped: readonly string[]
}

const idOf = ({ name, manifest }: TreeNode): string => labelOf(manifest.name ?? name, manifest)
const pinId = ({ name, version }: Pin): string => (version ? `${name}@${version}` : name)
const describe = (node: TreeNode): string => (isSource(node) ? node.location || "the root" : idOf(node))

function outcomeOf(node: TreeNode | undefined): string {
  if (!node) return "nothing"
  if (isSource(node)) return `the folder ${describe(node)}`
  return (isGitSource(node) ? node.resolved?.split("#")[1] : node.manifest.version) ?? "a tarball"
}

function isPinned(node: TreeNode, { name, version, commit }: Pin): boolean {
  if (isSource(node)) return false
  if (isGitSource(node)) return commit !== undefined && Boolean(node.resolved?.includes(`#${commit}`))
  // A tarball's package may have been locked under its dependent's name for it.
  return (version ?? node.manifest.version) === node.manifest.version && [node.manifest.name, node.name].includes(name)
}

/** Copies of one version that have the same peers need only one visit. */
const variantOf = (pin: Pin): string =>
  pin.variant ?? pin.peers.map((name) => pin.dependencies().get(name)?.version).join()

export function compare(tree: Tree, pins: Pins): Comparison {
  const kept = new Map<TreeNode, Pin>()
  const changed = new Map<string, ChangedEdge>()
  const reasons = new Map<Location, AddedPackage>()
  const visits = new Map<string, readonly [TreeNode, PinsByName | undefined]>()
  const visit = (node: TreeNode, pin: Pin | undefined): void => {
    const key = `${node.location} ${pin && variantOf(pin)}`
    if (pin) kept.set(node, pin)
    if (!visits.has(key)) visits.set(key, [node, pin?.dependencies()])
  }
  for (const node of tree.values()) {
    if (isSource(node)) visits.set(node.location, [node, pins.ofFolder(node.location, node.manifest)])
  }
  const strays: TreeNode[] = []
  const overreaches: Overreach[] = []
  for (const [from, locked] of visits.values()) {
    for (const edge of from.edges) {
      const [to, pin] = [follow(tree, edge.to), locked?.get(edge.name)]
      const facts = { dependent: describe(from), isPeer: isPeerEdge(edge) }
      if (to?.bundled || from.bundled) continue
      if (to && pin && isPinned(to, pin)) visit(to, pin)
      else if (pin && (to || edge.type !== "peerOptional")) {
        const change = { ...facts, name: edge.name, from: pin.commit ?? pin.version ?? "a tarball", to: outcomeOf(to) }
        changed.set(JSON.stringify(change), change)
        const { name, spec, declared } = edge
        if (from.kind !== "root" && !facts.isPeer && spec !== declared && accepts(declared, pin.version)) {
          overreaches.push({ dependent: from.name, name, declared })
        }
      }
      if (!to || isSource(to) || (pin && isPinned(to, pin)) || reasons.has(to.location)) continue
      reasons.set(to.location, { ...facts, id: idOf(to) })
      const namesake = pins.byName.get(to.manifest.name ?? to.name)?.find((other) => isPinned(to, other))
      if (!namesake) strays.push(to)
      if (namesake && namesake.peers.length === 0) visit(to, namesake)
      else {
        // Which of its variants it would have been is not known, so its peers are not compared.
        const own = [...(namesake?.dependencies() ?? [])].filter(([name]) => !namesake?.peers.includes(name))
        if (namesake && !kept.has(to)) kept.set(to, namesake)
        visits.set(to.location, [to, new Map(own)])
      }
    }
  }
  const added = strays.filter((node) => !kept.has(node)).flatMap(({ location }) => reasons.get(location) ?? [])
  const present = new Set([...[...tree.values()].map(idOf), ...[...kept.values()].map(pinId)])
  return {
    kept,
    overreaches,
    changed: [...changed.values()],
    added: [...new Map(added.map((each) => [each.id, each])).values()],
    dropped: [...new Set([...pins.byName.values()].flat().map(pinId))].filter((id) => !present.has(id)).sort()
  }
}
