// A workspace's peer can only go to the root's node_modules. Arriving late, it pushes another version out from under the
// packages that were hoisted with that. If the root asks for it first, those packages stay beside their dependents.
import { isEmpty, objectAt } from "../../model/records.ts"
import { isGitSource } from "../../model/source.ts"
import { follow, isPeerEdge, isSource, type Tree } from "../../model/tree.ts"
import { withContent } from "../../project/manifest/manifests.ts"
import { type Project, withManifests } from "../../project/workspaces/project.ts"

/** The project with a root that asks for each of the workspaces' peers in `names`, if there are any. */
export function withPeersClaimed(project: Project, tree: Tree, names: ReadonlySet<string>): Project | undefined {
  const asked = new Set(tree.get("")?.edges.map(({ name }) => name))
  const claims: Record<string, string> = {}
  for (const { kind, edges } of tree.values()) {
    for (const edge of kind === "workspace" ? edges.filter(isPeerEdge) : []) {
      const peer = names.has(edge.name) && !asked.has(edge.name) && follow(tree, edge.to)
      if (!peer || isSource(peer) || isGitSource(peer) || peer.manifest.name !== edge.name) continue
      if (peer.manifest.version) claims[edge.name] = peer.manifest.version
    }
  }
  if (isEmpty(claims)) return undefined
  const { file } = project.root
  const dependencies = { ...objectAt(file.json, "dependencies"), ...claims }
  return withManifests(project, [withContent(file, { ...file.json, dependencies })])
}
