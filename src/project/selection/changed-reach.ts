import { isWithin, type Location, locationOf } from "../../model/location.ts"
import { closureDigests } from "../../system/files/closure-digest.ts"
import type { Snapshot } from "../git/comparison.ts"
import { allBelow, type PackageEdge, type PackageNode, rootEdge, targetsOf } from "../workspaces/package-graph.ts"
import { everyPackage, type Project } from "../workspaces/project.ts"
import { directoryOf } from "../workspaces/protocols.ts"
import type { Workspace } from "../workspaces/workspace.ts"
import { amendedPackages } from "./amended.ts"

/** A sibling answers for its own packages, as it does for its own files. */
const edgesBelow = (node: PackageNode): readonly PackageEdge[] => (node.kind === "workspace" ? [] : node.edges())

function contentOf(node: PackageNode): string {
  if (node.kind === "pinned") return node.identity
  return node.kind === "folder" ? node.path : node.workspace.location
}

function reachDigests({ edgesOf }: Snapshot): (workspace: Workspace) => string {
  // The order of a manifest's keys means nothing.
  const sorted = (edges: readonly PackageEdge[]) => edges.toSorted(([one], [other]) => (one < other ? -1 : 1))
  const digestOf = closureDigests<PackageNode>((node) => ({
    content: contentOf(node),
    edges: sorted(edgesBelow(node))
  }))
  return (workspace) => digestOf({ kind: "pinned", identity: "", edges: () => edgesOf(workspace) })
}

/** The workspaces that load something else than they did, through their own dependencies or their root's. */
export function withChangedReach(
  project: Project,
  before: Snapshot,
  after: Snapshot,
  files: readonly Location[]
): Workspace[] {
  const amended = amendedPackages(project, before, after, files)
  const [digestBefore, digestAfter] = [reachDigests(before), reachDigests(after)]
  const earlier = directoryOf(before).byLocation

  const isTouched = ([name, node]: PackageEdge): boolean => {
    if (node.kind === "workspace" || name === rootEdge) return false
    if (node.kind === "folder") {
      const folder = locationOf(after.root.path, node.path)
      return files.some((file) => isWithin(file, folder))
    }
    // With no lock, nothing says what lies below a dependency.
    if (!node.locked) return amended.isAny
    const { source } = node.locked
    return amended.includes(name, source.version) || amended.includes(source.name, source.version)
  }
  const reachesTouched = (workspace: Workspace): boolean => {
    const direct = after.edgesOf(workspace)
    const reached = allBelow(targetsOf(direct), (node) => targetsOf(edgesBelow(node)))
    return direct.some(isTouched) || reached.some((node) => edgesBelow(node).some(isTouched))
  }
  /** An override under a workspace's name is for its dependencies. */
  const isOverridden = ({ name, manifest }: Workspace): boolean => amended.includes(name, manifest.version)

  return everyPackage(after).filter((workspace) => {
    const was = earlier.get(workspace.location)
    return !was || digestBefore(was) !== digestAfter(workspace) || isOverridden(workspace) || reachesTouched(workspace)
  })
}
