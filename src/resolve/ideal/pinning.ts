// An import resolves as any install does, but an edge is met only by the package that the other tool had locked for it.
import { isFailure } from "../../model/errors.ts"
import { isInterchangeable, type Pin } from "../../model/pins.ts"
import { isCommit, isRegistrySpec, pinnedAddress, type Spec } from "../../model/spec.ts"
import { isPeerEdge } from "../../model/tree.ts"
import { accepts, compareVersions } from "../../model/versions.ts"
import type { SpecContext } from "./context.ts"
import type { Edge, Node } from "./draft.ts"
import { specOf } from "./edges.ts"

function suits(spec: Spec, { name, version, commit }: Pin): boolean {
  if (spec.kind === "git") {
    return commit !== undefined && (!isCommit(spec.committish) || Boolean(spec.committish?.startsWith(commit)))
  }
  if (!isRegistrySpec(spec)) return spec.kind !== "folder"
  return name === spec.name && version !== undefined && (spec.kind === "tag" || accepts(spec.selector, version))
}

/** A pin that the spec no longer allows counts for nothing. */
function lockedFor(context: SpecContext, edge: Edge): Pin | undefined {
  const { content, location } = edge.from
  const isFolder = context.folders.get(location)?.content.manifest === content.manifest
  const pins = isFolder ? context.pins?.ofFolder(location, content.manifest) : content.pin?.dependencies()
  const pin = pins?.get(edge.name)
  const spec = pin && specOf(context, edge)
  return pin && spec && !isFailure(spec) && suits(spec, pin) ? pin : undefined
}

/** What to fetch for an edge. One that had nothing, such as a peer under Yarn, prefers a version that others had. */
export function pinFor(context: SpecContext, edge: Edge, spec: Spec): Pin | undefined {
  if (!context.pins) return undefined
  const others = spec.kind === "range" ? (context.pins.byName.get(spec.name) ?? []) : []
  return (
    lockedFor(context, edge) ??
    others.filter((pin) => suits(spec, pin)).sort((left, right) => compareVersions(right.version, left.version) ?? 0)[0]
  )
}

export function narrowedTo(pin: Pin | undefined, spec: Spec): Spec {
  if (pin?.version && isRegistrySpec(spec)) return { kind: "range", name: spec.name, selector: pin.version }
  if (!pin?.commit || spec.kind !== "git" || isCommit(spec.committish)) return spec
  return { ...spec, committish: pin.commit, range: undefined, saved: pinnedAddress(spec, pin.commit) }
}

/** Only the peers in the package's own manifest tell its copies apart: pnpm records more. */
export const standsFor = ({ content, edges }: Node, pin: Pin): boolean =>
  content.pin !== undefined &&
  isInterchangeable(
    content.pin,
    pin,
    pin.peers.filter((name) => edges.has(name))
  )

export function breaksPin(context: SpecContext, edge: Edge, node: Node): boolean {
  const { target, bundled, failure } = node.content
  // A workspace's peer goes above it, where all workspaces must make do with one version.
  if (!context.pins || target || bundled || failure || (isPeerEdge(edge) && edge.from.content.workspace)) return false
  const pin = lockedFor(context, edge)
  return pin !== undefined && !standsFor(node, pin)
}
