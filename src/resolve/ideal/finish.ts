import { type Warning, warning } from "../../model/events.ts"
import type { Tree } from "../../model/tree.ts"
import type { SpecContext } from "./context.ts"
import { isShrinkwrapped } from "./dependents.ts"
import { type Draft, detach, detachFolder, type Node } from "./draft.ts"
import { blame } from "./explain.ts"
import { freeze } from "./freeze.ts"
import { edgesInto, targetOf } from "./lookup.ts"

/** Removes what nothing needs. A package that holds a needed one stays. */
export function prune(draft: Draft): void {
  const needed = new Set<Node>([draft.root])
  for (const node of needed) {
    for (const next of [node.content.target, node.parent]) if (next) needed.add(next)
    for (const edge of node.edges.values()) if (edge.type !== "peerOptional") needed.add(targetOf(edge) ?? node)
    for (const child of node.children.values()) if (isShrinkwrapped(child)) needed.add(child)
  }
  for (const node of [...draft.nodes.values()]) {
    if (needed.has(node) || !node.draft) continue
    // An optional peer takes whatever is left for it.
    for (const edge of edgesInto(node).filter(({ type }) => type === "peerOptional")) {
      edge.conflictAccepted = true
      edge.wasPruned = true
    }
    // A folder that is no longer linked may lie around one that still is.
    detachFolder(node)
  }
}

/** The tree of a pruned draft. Throws for a required package that could not be had; optional ones are left out. */
export function finish(context: SpecContext, draft: Draft, warn: (warning: Warning) => void): Tree {
  for (const { location, content } of draft.nodes.values()) {
    if (content.isGone) warn(warning("WABSENT", `${location} is linked, but its package.json is not there`))
  }
  const tree = freeze(context, draft)
  const failed = [...draft.nodes.values()].filter(({ content }) => content.failure)
  for (const node of failed) {
    const [edge] = edgesInto(node)
    const { failure, name } = node.content
    if (!failure || !edge) continue
    if (!tree.get(node.location)?.flags.optional) throw blame(failure, edge)
    // Only the registry's own "no" may keep a package out of the lockfile, or a bad connection would lose it for everyone.
    const isMishap =
      /^(?:FetchError|ConfigError|SystemError)$/.test(failure._tag) &&
      !/^E(?:40[0134]|41\d|451|TARGET|NOENT|GIT|NOVERSIONS|NOPACKAGEJSON|INCOMPLETEMANIFEST)$/.test(failure.code)
    if (isMishap && !context.project.config.settings.force) throw blame(failure, edge)
    warn(warning("WOPTIONAL", `The optional dependency ${name}@${edge.spec} is left out: ${failure.message}`))
  }
  if (failed.length === 0) return tree
  for (const node of failed) detach(node)
  // The flags stay as they were with the failed packages in place, as npm's do.
  return new Map(
    [...freeze(context, draft)].map(([at, node]) => [at, { ...node, flags: tree.get(at)?.flags ?? node.flags }])
  )
}
